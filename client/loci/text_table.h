#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "client/tables/file_bytes.h"
#include "client/tables/records.h"

namespace sticky::loci {

// Delimited text, perhaps gzipped, read a line at a time. Errors start with the path.
class TextTable {
 public:
  // It passes over lines that start with ##, and stands at the first of the others.
  static absl::StatusOr<TextTable> Open(const std::string& path);

  // Takes the present line as the header. Any # before it is dropped.
  void TakeHeader();
  // The column of the first of these lower-case names that the header has, or -1.
  int Find(std::initializer_list<const char*> names) const;
  const std::vector<std::string>& header() const { return header_; }

  // False at the end.
  absl::StatusOr<bool> Next();
  // Its two halves, for a table in which one bad line must not stop the rest.
  absl::StatusOr<bool> NextOfAnyWidth();
  absl::Status CheckWidth() const;
  size_t width() const { return records_.width(); }
  // Empty if it is missing, or the column is -1.
  std::string_view Text(int column) const;
  // NaN if it is missing.
  absl::StatusOr<double> Number(int column) const;

 private:
  TextTable(std::string path, client::FileBytes text, client::Records records)
      : path_(std::move(path)), text_(std::move(text)), records_(std::move(records)) {}

  std::string path_;
  client::FileBytes text_;
  client::Records records_;
  std::vector<std::string> header_;
  int skipped_ = 0;  // 1 if the rows start with names that have no heading.
  bool first_row_ = true;
};

}  // namespace sticky::loci
