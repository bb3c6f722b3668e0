// Whether 1,234 and 1.234 are near one or above a thousand.
#pragma once

#include <optional>
#include <string>

#include "client/tables/cells.h"

namespace sticky::client {

struct MarkVerdict {
  Marks thousands = 0;  // The numerals in doubt whose mark divides thousands.
  Marks faulty = 0;     // If any, the numerals that cannot be read,
  std::string fault;    // and why, to follow the text of the first of them.
};

// Goes by the mark that the user `stated`, or else by the column's own numbers, or else by those of
// the whole file.
MarkVerdict JudgeMarks(Marks column, Marks file, char delimiter, std::optional<char> stated);

}  // namespace sticky::client
