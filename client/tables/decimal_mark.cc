#include "client/tables/decimal_mark.h"

namespace sticky::client {

MarkVerdict JudgeMarks(Marks column, Marks file, char delimiter, std::optional<char> stated) {
  constexpr Marks kBoth = kPoint | kComma;
  Marks known = column & kBoth;
  if (stated) {
    known = *stated == ',' ? kComma : kPoint;
    if (const Marks other = column & (kBoth ^ known); other != 0) {
      return {0, other,
              known == kComma ? " does not fit --decimal comma" : " does not fit --decimal point"};
    }
  }
  if (known == kBoth) {
    return {0, kComma,
            " has a decimal comma, but other numbers with it have a decimal point; use one mark"};
  }
  const Marks doubt = column & kInDoubt;
  if (doubt == 0) return {};
  if (known == 0) known = file & kBoth;
  if (known == kPoint) return {static_cast<Marks>(doubt & kCommaOrGroup), 0, ""};
  if (known == kComma) return {static_cast<Marks>(doubt & kPointOrGroup), 0, ""};
  // Spreadsheets that write 1.234 for a thousand divide their cells by semicolons or tabs.
  const bool commas = (file & (kComma | kCommaOrGroup)) != 0;
  if (doubt == kPointOrGroup && !commas && delimiter != ';' && delimiter != '\t') return {};
  return {0, doubt,
          " may have a decimal mark or a thousands separator, and the file does not show which; "
          "give --decimal point or --decimal comma, or save it like 1234.5 with commas between "
          "cells"};
}

}  // namespace sticky::client
