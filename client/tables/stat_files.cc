#include "client/tables/stat_files.h"

#include <readstat.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <map>
#include <memory>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/status.h"
#include "client/tables/cells.h"
#include "client/tables/dates.h"
#include "client/tables/gzip.h"
#include "client/tables/missing_codes.h"
#include "client/tables/names.h"
#include "client/tables/sas_layout.h"
#include "client/tables/text_file.h"

namespace sticky::client {
namespace {

using namespace std::string_view_literals;

constexpr size_t kLabelBytes = 40;  // What a text cell takes beside its text.

struct Format {
  const char* name;
  readstat_error_t (*parse)(readstat_parser_t*, const char*, void*);
  std::optional<Calendar> (*calendar)(const std::string& display);
};

std::optional<Format> FormatOf(std::string_view bytes) {
  // Stata before version 13 starts with its format's number, the byte order, a 1 and a 0.
  const bool old_stata = bytes.size() > 4 && bytes[0] >= 104 && bytes[0] <= 115 &&
                         (bytes[1] == 1 || bytes[1] == 2) && bytes[2] == 1;
  if (old_stata || bytes.starts_with("<stata_dta>"))
    return {{"Stata", readstat_parse_dta, StataCalendar}};
  if ((bytes.starts_with("$FL2") || bytes.starts_with("$FL3")) && bytes.find('\0') < 176)
    return {{"SPSS", readstat_parse_sav, SpssCalendar}};
  if (bytes.starts_with("\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60"sv))
    return {{"SAS", readstat_parse_sas7bdat, SasCalendar}};
  if (bytes.starts_with("HEADER RECORD*******LIB"))
    return {{"SAS", readstat_parse_xport, SasCalendar}};
  return std::nullopt;
}

std::string Text(const char* text) { return text != nullptr ? text : ""; }

// Lets ReadStat read from memory.
struct Source {
  static readstat_off_t Seek(readstat_off_t offset, readstat_io_flags_t whence, void* context) {
    Source& source = *static_cast<Source*>(context);
    const auto size = std::ssize(source.bytes);
    const int64_t from =
        whence == READSTAT_SEEK_SET ? 0 : (whence == READSTAT_SEEK_CUR ? source.at : size);
    if (offset < -from || offset > size - from) return -1;
    return source.at = from + offset;
  }
  static ssize_t Read(void* out, size_t count, void* context) {
    Source& source = *static_cast<Source*>(context);
    const auto read =
        static_cast<ssize_t>(source.bytes.copy(static_cast<char*>(out), count, source.at));
    source.at += read;
    return read;
  }

  std::string_view bytes;
  int64_t at = 0;
};

class Reader {
 public:
  Reader(std::string_view bytes, const TableHints& hints, Format format)
      : source_{bytes}, hints_(hints), format_(format), room_(MostUnpacked(bytes.size())) {}

  absl::StatusOr<v1::Table> Run() && {
    CLIENT_RETURN_IF_ERROR(FindSasRows());
    const readstat_error_t error = Parse();
    if (room_ < 0) return TooLarge();
    if (error != READSTAT_OK) {
      return BadInput("the ", format_.name,
                      " file cannot be read: ", readstat_error_message(error));
    }
    const auto length = [](const v1::Column& c) { return c.numbers_size() + c.labels_size(); };
    if (table_.columns().empty() || length(table_.columns(0)) == 0)
      return BadInput("the file has no rows");
    for (int c = 0; c < table_.columns_size(); ++c)
      BlankCodes(hints_, variables_[c].single, *table_.mutable_columns(c));
    NoteUnused();
    for (int c = 0; c < table_.columns_size(); ++c) {
      v1::Column& column = *table_.mutable_columns(c);
      if (length(column) != length(table_.columns(0)) ||
          (!column.numbers().empty() && !column.labels().empty()))
        return BadInput("the ", format_.name, " file is damaged: its columns differ in length");
      Label(column, variables_[c]);
      if (room_ < 0) return TooLarge();
      if (!IsUtf8(column.name()) || !std::ranges::all_of(column.labels(), IsUtf8) ||
          !std::ranges::all_of(column.levels(), IsUtf8, &v1::Column::Level::label))
        return BadInput("the text of column ", c + 1, " is not UTF-8; name its --encoding");
    }
    return std::move(table_);
  }

 private:
  struct Variable {
    std::string label_set;
    std::optional<Calendar> calendar;
    bool single;
    std::string why_unused;  // Empty for data.
  };

  static Reader& Of(void* context) { return *static_cast<Reader*>(context); }
  static absl::Status TooLarge() {
    return BadInput("the file declares far more data than it holds; if that is right, export CSV");
  }

  int Take(double bytes) {
    room_ -= bytes;
    return room_ < 0 ? READSTAT_HANDLER_ABORT : READSTAT_HANDLER_OK;
  }

  // ReadStat would take deleted rows, and all that follows a first data set, for observations.
  absl::Status FindSasRows() {
    if (format_.parse == readstat_parse_sas7bdat) {
      CLIENT_ASSIGN_OR_RETURN(deleted, DeletedSasRows(source_.bytes));
      deleted_ = std::move(deleted);
    } else if (format_.parse == readstat_parse_xport) {
      const std::string_view first = FirstSasDataSet(source_.bytes);
      if (first.size() < source_.bytes.size() && hints_.notes != nullptr) {
        hints_.notes->warnings.emplace_back(
            "read the first of the file's data sets; to use another, export it alone");
      }
      source_.bytes = first;
    }
    return absl::OkStatus();
  }

  // Leaves out the variables that are no data, unless the command names them.
  void NoteUnused() {
    if (hints_.notes == nullptr) return;
    for (const auto* names : {&hints_.needed, &hints_.ignored}) {
      for (const int c : FindColumns(table_, *names)) {
        if (c >= 0) variables_[c].why_unused.clear();
      }
    }
    for (int c = 0; c < table_.columns_size(); ++c) {
      if (variables_[c].why_unused.empty()) continue;
      const std::string& name = table_.columns(c).name();
      hints_.notes->unused.push_back(name);
      hints_.notes->warnings.push_back(
          absl::StrCat("left out ", Excerpt(name), ", ", variables_[c].why_unused));
    }
  }

  readstat_error_t Parse() {
    const std::unique_ptr<readstat_parser_t, void (*)(readstat_parser_t*)> owner(
        readstat_parser_init(), readstat_parser_free);
    readstat_parser_t* const parser = owner.get();
    readstat_set_io_ctx(parser, &source_);
    readstat_set_open_handler(parser, [](const char*, void*) { return 0; });
    readstat_set_close_handler(parser, [](void*) { return 0; });
    readstat_set_seek_handler(parser, Source::Seek);
    readstat_set_read_handler(parser, Source::Read);
    readstat_set_update_handler(
        parser, [](auto, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
    if (!hints_.encoding.empty())
      readstat_set_file_character_encoding(parser, hints_.encoding.c_str());
    readstat_set_metadata_handler(parser, [](readstat_metadata_t* file, void* self) {
      Of(self).version_ = file->file_format_version;
      const double declared = 8 * static_cast<double>(file->row_count) *
                              std::max(static_cast<double>(file->var_count), 1.0);
      return Of(self).Take(declared > Of(self).room_ ? declared : 0);
    });
    readstat_set_variable_handler(
        parser, [](int, readstat_variable_t* variable, const char* label_set, void* self) {
          return Of(self).AddVariable(variable, Of(self).SetName(label_set));
        });
    readstat_set_value_handler(
        parser, [](int row, readstat_variable_t* variable, readstat_value_t value, void* self) {
          return Of(self).AddValue(row, variable, value);
        });
    readstat_set_fweight_handler(parser, [](readstat_variable_t* variable, void* self) {
      return Of(self).MarkWeight(readstat_variable_get_index(variable));
    });
    readstat_set_value_label_handler(
        parser, [](const char* set, readstat_value_t value, const char* label, void* self) {
          if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_NUMERIC &&
              !std::isnan(readstat_double_value(value)) && !Text(label).empty())
            Of(self).label_sets_[Of(self).SetName(set)][readstat_double_value(value)] = label;
          return Of(self).Take(static_cast<double>(kLabelBytes + Text(label).size()));
        });
    return format_.parse(parser, "", this);
  }

  // ReadStat passes the name of a Stata label set in the file's own field of fixed width, which a
  // damaged file may leave without a final zero.
  std::string SetName(const char* name) const {
    if (name == nullptr || format_.parse != readstat_parse_dta) return Text(name);
    const size_t width = version_ < 110 ? 9 : (version_ < 118 ? 33 : 129);
    return {name, strnlen(name, width)};
  }

  int AddVariable(readstat_variable_t* variable, std::string label_set) {
    table_.add_columns()->set_name(Text(readstat_variable_get_name(variable)));
    const std::string display = Text(readstat_variable_get_format(variable));
    variables_.push_back({std::move(label_set), format_.calendar(display),
                          readstat_variable_get_type(variable) == READSTAT_TYPE_FLOAT,
                          IsBusinessDate(display)
                              ? "a date of a business calendar; --keep uses its count of days"
                              : ""});
    return Take(sizeof(v1::Column));
  }

  int MarkWeight(int c) {
    if (c < 0 || c >= table_.columns_size()) return READSTAT_HANDLER_ABORT;
    variables_[c].why_unused =
        "the file's weight variable, so each row counts once; to count cases as SPSS does, repeat "
        "each row that often, or give it to --trials with the number of events as the response. "
        "--weights only divides a Gaussian row's noise variance, as for a mean of that many cases";
    return READSTAT_HANDLER_OK;
  }

  int AddValue(int row, readstat_variable_t* variable, readstat_value_t value) {
    if (std::ranges::binary_search(deleted_, row)) return READSTAT_HANDLER_OK;
    const int c = readstat_variable_get_index(variable);
    if (c < 0 || c >= table_.columns_size()) return READSTAT_HANDLER_ABORT;
    v1::Column& column = *table_.mutable_columns(c);
    const bool missing = readstat_value_is_missing(value, variable) != 0;
    std::string label;
    if (readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING) {
      if (!missing) label = Text(readstat_string_value(value));
      absl::StripAsciiWhitespace(&label);
    } else if (const std::optional<Calendar>& calendar = variables_[c].calendar) {
      if (!missing) label = calendar->Text(readstat_double_value(value));
    } else {
      const double number = readstat_double_value(value);
      column.add_numbers(missing ? std::numeric_limits<double>::quiet_NaN() : number);
      return Take(sizeof number);
    }
    column.add_labels(label);
    return Take(static_cast<double>(kLabelBytes + label.size()));
  }

  // Lists the value labels of the codes that occur.
  void Label(v1::Column& column, const Variable& variable) {
    const auto set = label_sets_.find(variable.label_set);
    if (set == label_sets_.end()) return;
    std::set<double> codes;
    for (const double x : column.numbers()) {
      if (std::isfinite(x) && set->second.contains(x)) codes.insert(x);
    }
    for (const double code : codes) {
      v1::Column::Level& level = *column.add_levels();
      level.set_code(code);
      level.set_label(set->second[code]);
      if (Take(static_cast<double>(kLabelBytes + level.label().size())) != READSTAT_HANDLER_OK)
        return;
    }
  }

  Source source_;
  const TableHints& hints_;
  const Format format_;
  double room_;  // The bytes that the table may still take.
  int64_t version_ = 0;
  std::vector<int64_t> deleted_;
  v1::Table table_;
  std::vector<Variable> variables_;
  std::map<std::string, std::map<double, std::string>> label_sets_;
};

}  // namespace

bool IsStatFile(std::string_view bytes) { return FormatOf(bytes).has_value(); }

absl::StatusOr<v1::Table> ParseStatFile(std::string_view bytes, const TableHints& hints) {
  const std::optional<Format> format = FormatOf(bytes);
  if (!format) return BadInput("the file is not from Stata, SPSS or SAS");
  return Reader(bytes, hints, *format).Run();
}

}  // namespace sticky::client
