#include "client/tables/files.h"

#include <utility>

#include "absl/strings/match.h"
#include "client/status.h"
#include "client/tables/csv.h"
#include "client/tables/matrix_market.h"
#include "client/tables/png.h"
#include "client/tables/text_file.h"

namespace sticky::client {
namespace {

template <typename T>
absl::StatusOr<T> At(const std::string& path, absl::StatusOr<T> parsed) {
  if (!parsed.ok()) return BadInput(path, ": ", parsed.status().message());
  return parsed;
}

}  // namespace

absl::StatusOr<v1::Table> ReadTable(const std::string& path, const TableHints& hints) {
  CLIENT_ASSIGN_OR_RETURN(bytes, FileBytes::Open(path));
  CLIENT_ASSIGN_OR_RETURN(text, DecodeText(path, std::move(bytes)));
  return At(path, ParseTable(text, hints));
}

absl::StatusOr<v1::Matrix> ReadMatrix(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(bytes, ReadBytes(path));
  if (bytes.starts_with("\x89PNG") || absl::EndsWithIgnoreCase(path, ".png")) {
    return At(path, DecodePng(bytes));
  }
  if (bytes.starts_with("\xff\xd8\xff") || bytes.starts_with("GIF8") || bytes.starts_with("II*") ||
      bytes.starts_with(std::string_view("MM\0*", 4))) {
    return BadInput(path, " is a JPEG, GIF or TIFF image; convert it to PNG");
  }
  CLIENT_ASSIGN_OR_RETURN(text, DecodeText(path, FileBytes(std::move(bytes))));
  return At(path, ParseMatrix(text.view()));
}

absl::StatusOr<v1::SparseMatrix> ReadSparseMatrix(const std::string& path) {
  CLIENT_ASSIGN_OR_RETURN(text, ReadText(path));
  return At(path, ParseMatrixMarket(text));
}

}  // namespace sticky::client
