#include "client/tables/workbook.h"

#include <algorithm>
#include <map>
#include <span>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "client/status.h"
#include "client/tables/cells.h"
#include "client/tables/dates.h"
#include "client/tables/gzip.h"
#include "client/tables/zipped_xml.h"

namespace sticky::client {
namespace {

// Excel's own limits.
constexpr int kMostRows = 1 << 20;
constexpr int kMostColumns = 1 << 14;
constexpr size_t kMostListed = 10;

// -1 unless it is a whole number that is not negative.
int Whole(std::string_view text) {
  const double number = ParseNumber(text).value_or(-1);
  return number >= 0 && number < 1e9 && number == std::floor(number) ? static_cast<int>(number)
                                                                     : -1;
}

// From 0, of a reference such as AB12.
int ColumnOf(std::string_view reference) {
  int column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (absl::ascii_isalpha(c)) column = 26 * column + absl::ascii_toupper(c) - 'A' + 1;
  }
  return column - 1;
}

// Whether a number format shows a day or a year, outside its quoted, escaped and bracketed parts.
bool ShowsDate(std::string_view code) {
  for (size_t at = 0; at < code.size(); ++at) {
    const char c = absl::ascii_tolower(code[at]);
    if (c == 'd' || c == 'y') return true;
    if (c == '\\' || c == '_' || c == '*') ++at;
    if (c == '"' || c == '[') at = std::min(code.find(c == '[' ? ']' : c, at + 1), code.size());
  }
  return false;
}

// The formats that ECMA-376 numbers without spelling them out.
bool IsBuiltInDate(int id) {
  return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || id == 36 ||
         (id >= 50 && id <= 58);
}

// The text of a string, which may come in runs, less any guide to its pronunciation.
struct RichText {
  void Start(const XmlTag& tag) { phonetic = phonetic || tag.name == "rPh"; }
  void End(std::string_view name, const std::string& run) {
    if (name == "t" && !phonetic) text += run;
    if (name == "rPh") phonetic = false;
  }

  std::string text;
  bool phonetic = false;
};

class Workbook {
 public:
  Workbook(ZippedXml zip, double room) : zip_(std::move(zip)), room_(room) {}

  absl::StatusOr<std::string> Run(const TableHints& hints) && {
    if (!zip_.Has("xl/workbook.xml")) {
      return BadInput(
          "the file is a zip archive, or a workbook but not .xlsx; export the sheet as CSV, or "
          "unpack the archive");
    }
    CLIENT_RETURN_IF_ERROR(ReadIndex());
    CLIENT_ASSIGN_OR_RETURN(sheet, Choose(hints));
    CLIENT_RETURN_IF_ERROR(ReadStrings());
    CLIENT_RETURN_IF_ERROR(ReadStyles());
    CLIENT_RETURN_IF_ERROR(ReadCells(paths_[sheet.id]));
    if (cells_.empty()) return BadInput("the sheet ", Excerpt(sheet.name), " is empty");
    return Csv();
  }

 private:
  struct Sheet {
    std::string name;
    std::string id;
    bool hidden;
  };
  struct Cell {
    int row;
    int column;
    std::string text;
  };

  static absl::Status TooLarge() {
    return BadInput("the sheet is far larger than its file; clear any stray cells, or export CSV");
  }

  absl::Status ReadIndex() {
    CLIENT_RETURN_IF_ERROR(zip_.Read("xl/_rels/workbook.xml.rels", [&](const XmlTag& tag) {
      const std::string target(tag["Target"]);
      const std::string path = target.starts_with('/') ? target.substr(1) : "xl/" + target;
      if (tag["Type"].ends_with("/worksheet")) paths_[std::string(tag["Id"])] = path;
      if (tag["Type"].ends_with("/sharedStrings")) strings_path_ = path;
      if (tag["Type"].ends_with("/styles")) styles_path_ = path;
    }));
    return zip_.Read("xl/workbook.xml", [&](const XmlTag& tag) {
      if (tag["date1904"] == "1" || tag["date1904"] == "true")
        epoch_ = std::chrono::year(1904) / 1 / 1;
      if (const std::string id(tag["id"]); tag.name == "sheet" && paths_.contains(id))
        sheets_.push_back({std::string(tag["name"]), id, tag["state"].ends_with("idden")});
    });
  }

  absl::StatusOr<Sheet> Choose(const TableHints& hints) const {
    const std::string names =
        absl::StrJoin(std::span(sheets_).first(std::min(sheets_.size(), kMostListed)), ", ",
                      [](std::string* out, const Sheet& sheet) { *out += Excerpt(sheet.name); });
    const auto found = std::ranges::find_if(sheets_, [&](const Sheet& sheet) {
      return hints.sheet.empty() ? !sheet.hidden : absl::EqualsIgnoreCase(sheet.name, hints.sheet);
    });
    if (found == sheets_.end()) {
      if (const int number = Whole(hints.sheet); number > 0 && number <= std::ssize(sheets_))
        return sheets_[number - 1];
      if (hints.sheet.empty()) return BadInput("the workbook shows no sheet of cells");
      return BadInput("there is no sheet ", Excerpt(hints.sheet), "; the workbook has ", names);
    }
    if (hints.sheet.empty() && sheets_.size() > 1 && hints.notes != nullptr) {
      hints.notes->warnings.push_back(absl::StrCat("read the sheet ", Excerpt(found->name), ", of ",
                                                   names, "; --sheet names another"));
    }
    return *found;
  }

  absl::Status ReadStrings() {
    if (!zip_.Has(strings_path_)) return absl::OkStatus();
    RichText string;
    return zip_.Read(
        strings_path_, [&](const XmlTag& tag) { string.Start(tag); },
        [&](std::string_view name, const std::string& text) {
          string.End(name, text);
          if (name == "si") strings_.push_back(std::exchange(string.text, {}));
        });
  }

  absl::Status ReadStyles() {
    if (!zip_.Has(styles_path_)) return absl::OkStatus();
    std::map<int, bool> custom;
    bool of_cells = false;
    return zip_.Read(
        styles_path_,
        [&](const XmlTag& tag) {
          const int id = Whole(tag["numFmtId"]);
          if (tag.name == "numFmt") custom[id] = ShowsDate(tag["formatCode"]);
          of_cells = of_cells || tag.name == "cellXfs";
          if (tag.name == "xf" && of_cells)
            is_date_.push_back(custom.contains(id) ? custom[id] : IsBuiltInDate(id));
        },
        [&](std::string_view name, const std::string&) {
          of_cells = of_cells && name != "cellXfs";
        });
  }

  // What a cell of this type and style holds. Nothing if it names a string that is not there.
  std::optional<std::string> Meaning(const std::string& type, int style, std::string value) const {
    if (value.empty()) return value;
    if (type == "b") return value == "0" ? "FALSE" : "TRUE";
    if (type == "s") {
      const int index = Whole(value);
      if (index < 0 || index >= std::ssize(strings_)) return std::nullopt;
      return strings_[index];
    }
    if ((type.empty() || type == "n") && style >= 0 && style < std::ssize(is_date_) &&
        is_date_[style])
      return DateText(epoch_, ParseNumber(value).value_or(std::nan("")));
    return value;
  }

  absl::Status ReadCells(const std::string& path) {
    absl::Status fault;
    int row = 0;
    int column = -1;
    int style = 0;
    bool formula = false;
    std::string type;
    RichText value;
    const auto start = [&](const XmlTag& tag) {
      value.Start(tag);
      formula = formula || tag.name == "f";
      if (tag.name == "row") {
        row = tag["r"].empty() ? row + 1 : Whole(tag["r"]);
        column = -1;
      } else if (tag.name == "c") {
        column = tag["r"].empty() ? column + 1 : ColumnOf(tag["r"]);
        type = tag["t"];
        style = Whole(tag["s"]);
        formula = false;
        value = {};
      }
    };
    const auto end = [&](std::string_view name, const std::string& text) {
      value.End(name, text);
      if (name == "v") value.text = text;
      if (name != "c" || !fault.ok()) return;
      if (formula && value.text.empty() && type != "str") {
        fault =
            BadInput("row ", row, " has a formula with no stored value; open and save the file");
      } else {
        fault = Add(row, column, Meaning(type, style, std::move(value.text)));
      }
    };
    CLIENT_RETURN_IF_ERROR(zip_.Read(path, start, end));
    return fault;
  }

  absl::Status Add(int row, int column, std::optional<std::string> text) {
    if (text && text->empty()) return absl::OkStatus();
    const bool in_order = cells_.empty() || std::pair(cells_.back().row, cells_.back().column) <
                                                std::pair(row, column);
    if (!text || !in_order || row < 1 || row > kMostRows || column < 0 || column >= kMostColumns)
      return BadInput("the workbook is damaged at row ", row, "; export the sheet as CSV");
    room_ -= static_cast<double>(text->size() + 3);
    if (room_ < 0) return TooLarge();
    cells_.push_back({row, column, *std::move(text)});
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> Csv() {
    const int first = std::ranges::min_element(cells_, {}, &Cell::column)->column;
    const int last = std::ranges::max_element(cells_, {}, &Cell::column)->column;
    std::string csv;
    int line = 1;
    for (auto cell = cells_.begin(); cell != cells_.end();) {
      room_ -= 8 * (last - first);  // An empty cell will take as much as a number.
      if (room_ < 0) return TooLarge();
      csv.append(cell->row - line, '\n');
      line = cell->row;
      int column = first;
      for (; cell != cells_.end() && cell->row == line; column = (cell++)->column) {
        csv.append(cell->column - column, ',');
        absl::StrAppend(&csv, "\"",
                        absl::StrReplaceAll(cell->text, {{"\"", "\"\""}, {"\n", " "}, {"\r", ""}}),
                        "\"");
      }
      csv.append(last - column, ',');
    }
    return csv + '\n';
  }

  ZippedXml zip_;
  double room_;                               // The bytes that the table may still take.
  std::map<std::string, std::string> paths_;  // Of the sheets, by their ids.
  std::string strings_path_;
  std::string styles_path_;
  std::vector<Sheet> sheets_;
  std::chrono::sys_days epoch_ = std::chrono::year(1899) / 12 / 30;
  std::vector<std::string> strings_;
  std::vector<bool> is_date_;  // For each style.
  std::vector<Cell> cells_;    // Those that are filled, in reading order.
};

}  // namespace

absl::StatusOr<std::string> SheetAsCsv(std::string_view bytes, const TableHints& hints) {
  CLIENT_ASSIGN_OR_RETURN(zip, ZippedXml::Open(bytes));
  return Workbook(std::move(zip), MostUnpacked(bytes.size())).Run(hints);
}

}  // namespace sticky::client
