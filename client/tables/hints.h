// What a caller tells the readers of tables, and what they tell it beside the table.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sticky::client {

struct TableNotes {
  // A column that is neither numbers nor categories. It comes back with cells that mean nothing.
  struct Fault {
    std::string column;
    std::string message;
    // It has only a few values, and comes back with those as its labels.
    bool categorical = false;
  };

  std::vector<Fault> faults;
  std::vector<std::string> unused;  // Columns that the format says are no data, and so ignored.
  std::vector<std::string> warnings;
  std::string event;  // The value of the response that the format itself calls a case, or empty.
};

// Columns go by name as in FindColumns. Those that are ignored, or not among `only`, may hold
// anything, and come back with cells that mean nothing.
struct TableHints {
  // Given the names of the columns, it gives a test of a row's cells.
  using RowFilter = std::function<std::function<bool(std::span<const std::string_view>)>(
      const std::vector<std::string>&)>;

  std::vector<std::string> ignored = {};
  std::vector<std::string> text = {};  // Categorical, even if they look like numbers.
  // Categorical if any cell is a word, or if two spell one number in different ways.
  std::vector<std::string> categories = {};
  std::optional<std::vector<std::string>> only = {};
  std::optional<char> decimal_mark = {};  // A point or a comma.
  bool points_are_decimal = false;        // As in 1.234, where nothing else in the file decides.
  std::optional<char> delimiter = {};
  // Text rows that fail it may be left out, to save memory. The table may then have no rows.
  RowFilter row_filter = nullptr;
  std::string response = {};
  std::vector<std::string> needed = {};  // Those that the model cannot do without.
  std::vector<std::string> missing_values = {};
  std::vector<std::string> keys = {};  // Columns that name rows, and so hold no such codes.
  std::string encoding = {};           // As iconv names it.
  std::string sheet = {};              // A name or a number from 1, a range, or NAME!RANGE.
  // For a .bed file: the path of a table to join by person, and whether variants stay as calls.
  std::string phenotypes = {};
  bool calls = false;
  std::map<std::string, std::string> alleles = {};  // That variants must have, as Column.alleles.
  bool zero_is_missing = true;  // In a response of 0, 1 and 2, as for cases and controls.
  // Without notes, a faulty column is an error, and warnings are lost.
  TableNotes* notes = nullptr;
};

}  // namespace sticky::client
