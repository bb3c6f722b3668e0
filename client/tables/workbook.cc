#include "client/tables/workbook.h"

#include <algorithm>
#include <filesystem>
#include <map>
#include <span>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "client/status.h"
#include "client/tables/cells.h"
#include "client/tables/dates.h"
#include "client/tables/gzip.h"
#include "client/tables/layout.h"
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

std::string Reference(int64_t row, int column) {
  std::string letters;
  for (; column >= 0; column = column / 26 - 1)
    letters.insert(0, 1, static_cast<char>('A' + column % 26));
  return absl::StrCat(letters, row);
}

struct Place {
  int row;     // From 1.
  int column;  // From 0.
};

// Of a reference such as AB12. What that leaves out, as AB or 12 does, stays as it is.
bool ReadPlace(std::string_view text, Place& place) {
  const auto letters = std::ranges::find_if_not(text, absl::ascii_isalpha) - text.begin();
  if (letters > 0) place.column = ColumnOf(text.substr(0, letters));
  if (letters < std::ssize(text)) place.row = Whole(text.substr(letters));
  return !text.empty() && place.row > 0 && place.column < kMostColumns;
}

// The cells that the user asks for.
struct Selection {
  // As a formula names them: Plots, A5:F15 or 'My plots'!$A:$F. No sheet's name holds a colon.
  static absl::StatusOr<Selection> Of(const std::string& text) {
    if (text.find(':') == std::string::npos) return Selection{text};
    const size_t mark = text.rfind('!');
    Selection read{mark == std::string::npos ? "" : text.substr(0, mark)};
    if (const std::string& name = read.sheet;
        name.size() > 2 && name.starts_with('\'') && name.ends_with('\''))
      read.sheet = absl::StrReplaceAll(name.substr(1, name.size() - 2), {{"''", "'"}});
    const std::pair<std::string, std::string> ends = absl::StrSplit(
        absl::StrReplaceAll(text.substr(mark + 1), {{"$", ""}}), absl::MaxSplits(':', 1));
    if (ReadPlace(ends.first, read.first) && ReadPlace(ends.second, read.last) &&
        read.Has(read.first))
      return read;
    return BadInput("--sheet ", Excerpt(text),
                    " is no range; write its top left cell and its bottom right, as in A5:F15");
  }

  bool Has(Place place) const {
    return place.row >= first.row && place.row <= last.row && place.column >= first.column &&
           place.column <= last.column;
  }

  std::string sheet;
  Place first = {1, 0};
  Place last = {kMostRows, kMostColumns - 1};
};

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
  Workbook(ZippedXml zip, Selection wanted, double room)
      : zip_(std::move(zip)), wanted_(std::move(wanted)), room_(room) {}

  absl::StatusOr<std::string> Run(TableNotes* notes) && {
    CLIENT_RETURN_IF_ERROR(ReadIndex());
    CLIENT_ASSIGN_OR_RETURN(sheet, Choose(notes));
    CLIENT_RETURN_IF_ERROR(ReadStrings());
    CLIENT_RETURN_IF_ERROR(ReadStyles());
    CLIENT_RETURN_IF_ERROR(ReadCells(paths_[sheet.id]));
    if (cells_.empty()) {
      return BadInput("the sheet ", Excerpt(sheet.name), " is empty",
                      passed_over_ ? " in that range" : "");
    }
    const int first = std::ranges::min_element(cells_, {}, &Cell::column)->column;
    CLIENT_ASSIGN_OR_RETURN(csv, Csv(first));
    CLIENT_RETURN_IF_ERROR(CheckForStrays(csv, first, sheet));
    return std::move(csv);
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
    return BadInput(
        "the sheet is far larger than its file; clear any stray cells, give --sheet a range, or "
        "export CSV");
  }

  // Visits what a part of the package refers to. The package itself is the part with no name.
  absl::Status ReadRelations(const std::filesystem::path& part,
                             const std::function<void(const XmlTag&, const std::string&)>& visit) {
    const std::filesystem::path folder = part.parent_path();
    const std::string list = folder / "_rels" / (part.filename().string() + ".rels");
    if (!zip_.Has(list)) return absl::OkStatus();
    return zip_.Read(list, [&](const XmlTag& tag) {
      visit(tag, ("/" / folder / tag["Target"]).lexically_normal().relative_path());
    });
  }

  absl::Status ReadIndex() {
    std::string index = "xl/workbook.xml";
    CLIENT_RETURN_IF_ERROR(ReadRelations("", [&](const XmlTag& tag, const std::string& path) {
      if (tag["Type"].ends_with("/officeDocument")) index = path;
    }));
    CLIENT_RETURN_IF_ERROR(ReadRelations(index, [&](const XmlTag& tag, const std::string& path) {
      if (tag["Type"].ends_with("/worksheet")) paths_[std::string(tag["Id"])] = path;
      if (tag["Type"].ends_with("/sharedStrings")) strings_path_ = path;
      if (tag["Type"].ends_with("/styles")) styles_path_ = path;
    }));
    if (paths_.empty() || index.ends_with(".bin")) {
      return BadInput(
          "the file is a zip archive, or a workbook but not .xlsx; export the sheet as CSV, or "
          "unpack the archive");
    }
    return zip_.Read(index, [&](const XmlTag& tag) {
      if (tag["date1904"] == "1" || tag["date1904"] == "true")
        epoch_ = std::chrono::year(1904) / 1 / 1;
      if (const std::string id(tag["id"]); tag.name == "sheet" && paths_.contains(id))
        sheets_.push_back({std::string(tag["name"]), id, tag["state"].ends_with("idden")});
    });
  }

  absl::StatusOr<Sheet> Choose(TableNotes* notes) const {
    const std::string names =
        absl::StrJoin(std::span(sheets_).first(std::min(sheets_.size(), kMostListed)), ", ",
                      [](std::string* out, const Sheet& sheet) { *out += Excerpt(sheet.name); });
    const auto found = std::ranges::find_if(sheets_, [&](const Sheet& sheet) {
      return wanted_.sheet.empty() ? !sheet.hidden
                                   : absl::EqualsIgnoreCase(sheet.name, wanted_.sheet);
    });
    if (found == sheets_.end()) {
      if (const int number = Whole(wanted_.sheet); number > 0 && number <= std::ssize(sheets_))
        return sheets_[number - 1];
      if (wanted_.sheet.empty()) return BadInput("the workbook shows no sheet of cells");
      return BadInput("there is no sheet ", Excerpt(wanted_.sheet), "; the workbook has ", names);
    }
    if (wanted_.sheet.empty() && sheets_.size() > 1 && notes != nullptr) {
      notes->warnings.push_back(absl::StrCat("read the sheet ", Excerpt(found->name), ", of ",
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
    if (type == "e" && !IsMissing(value)) return "#N/A";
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
      if (Selection().Has({row, column}) && !wanted_.Has({row, column})) {
        passed_over_ = true;
      } else if (formula && value.text.empty() && type != "str") {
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
    if (!text || !in_order || !wanted_.Has({row, column}))
      return BadInput("the workbook is damaged at row ", row, "; export the sheet as CSV");
    room_ -= static_cast<double>(text->size() + 3);
    if (room_ < 0) return TooLarge();
    cells_.push_back({row, column, *std::move(text)});
    return absl::OkStatus();
  }

  absl::StatusOr<std::string> Csv(int first) {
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

  // `first` is the sheet's column at which the text starts.
  static absl::Status CheckForStrays(std::string_view csv, int first, const Sheet& sheet) {
    Records records(csv, ',');
    const absl::StatusOr<Header> header = ReadHeader(records);
    // Any other fault is for the reader of the text to name.
    while (header.ok() && records.Next().value_or(false)) {
      if (records.width() <= header->names.size()) continue;
      const auto end = [&](int64_t row, size_t width) {
        return Reference(row, first + static_cast<int>(width) - 1);
      };
      return BadInput("the cell ", end(records.line(), records.width()), " holds ",
                      Excerpt(records.cells()[records.width() - 1]),
                      ", but the header seems to end at ", end(header->line, header->names.size()),
                      "; clear any notes, or give the table's range, in the form --sheet ",
                      Excerpt(sheet.name + "!B2:H40"));
    }
    return absl::OkStatus();
  }

  ZippedXml zip_;
  const Selection wanted_;
  bool passed_over_ = false;                  // Whether any cell lay outside it.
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
  CLIENT_ASSIGN_OR_RETURN(wanted, Selection::Of(hints.sheet));
  return Workbook(std::move(zip), std::move(wanted), MostUnpacked(bytes.size())).Run(hints.notes);
}

}  // namespace sticky::client
