#include "client/tables/files.h"

#include <filesystem>
#include <optional>
#include <utility>

#include "client/status.h"
#include "client/tables/gzip.h"
#include "client/tables/libsvm.h"
#include "client/tables/matrix_market.h"
#include "client/tables/missing_codes.h"
#include "client/tables/npy.h"
#include "client/tables/plink.h"
#include "client/tables/png.h"
#include "client/tables/stat_files.h"
#include "client/tables/text_file.h"
#include "client/tables/typed_columns.h"
#include "client/tables/workbook.h"

namespace sticky::client {
namespace {

// Nothing for what is not a regular file.
std::optional<std::pair<uintmax_t, std::filesystem::file_time_type>> Version(
    const std::string& path) {
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(path, error);
  if (error || path == "-") return std::nullopt;
  return std::pair(size, std::filesystem::last_write_time(path, error));
}

// A file that is written meanwhile could be read as a mixture of two, and look whole.
template <typename Decode>
auto Read(const std::string& path, const Decode& decode) -> decltype(decode(FileBytes(""))) {
  const auto before = Version(path);
  CLIENT_ASSIGN_OR_RETURN(bytes, FileBytes::Open(path));
  auto parsed = decode(std::move(bytes));
  if (const auto after = Version(path); after && after != before)
    return BadInput("cannot read ", path, ": it changed while it was being read");
  if (!parsed.ok()) return BadInput(path, ": ", parsed.status().message());
  return parsed;
}

absl::StatusOr<v1::Table> ParseAnyTable(FileBytes bytes, TableHints hints) {
  if (IsZip(bytes.view())) {
    CLIENT_ASSIGN_OR_RETURN(csv, SheetAsCsv(bytes.view(), hints));
    hints.delimiter = ',';
    hints.decimal_mark = '.';
    return ParseTable(FileBytes(std::move(csv)), hints);
  }
  if (!hints.sheet.empty()) return BadInput("--sheet is given, but the file is not .xlsx");
  if (bytes.view().starts_with(kTypedColumnsMark)) return ParseTypedColumns(bytes.view());
  if (IsNpy(bytes.view())) return ParseNpyTable(bytes, hints);
  if (IsStatFile(bytes.view())) return ParseStatFile(bytes.view(), hints);
  CLIENT_ASSIGN_OR_RETURN(text, DecodeText(std::move(bytes), hints.encoding));
  if (IsMatrixMarket(text.view())) return ParseMatrixMarketTable(text.view());
  if (IsLibsvm(text.view())) return ParseLibsvm(text, hints);
  return ParseTable(text, hints);
}

absl::StatusOr<v1::Table> ReadGenotypes(const std::string& path, const TableHints& hints) {
  CLIENT_ASSIGN_OR_RETURN(genotypes, Genotypes::Open(path));
  if (hints.phenotypes.empty()) return GenotypeTable(genotypes, {}, hints);
  TableHints own{.text = hints.text,
                 .categories = hints.categories,
                 .only = hints.only.value_or(hints.needed),
                 .decimal_mark = hints.decimal_mark,
                 .missing_values = hints.missing_values,
                 .keys = {"FID", "#FID", "IID", "#IID"},
                 .encoding = hints.encoding,
                 .sheet = hints.sheet};
  for (const std::string& id : own.keys) {
    own.text.push_back(id);
    own.only->push_back(id);
  }
  CLIENT_ASSIGN_OR_RETURN(joined, ReadTable(hints.phenotypes, own));
  return GenotypeTable(genotypes, joined, hints);
}

}  // namespace

absl::StatusOr<v1::Table> DecodeTable(FileBytes bytes, const TableHints& hints) {
  CLIENT_ASSIGN_OR_RETURN(unpacked, Unpack(std::move(bytes)));
  CLIENT_ASSIGN_OR_RETURN(table, ParseAnyTable(std::move(unpacked), hints));
  ApplyMissingCodes(hints, table);
  return std::move(table);
}

absl::StatusOr<v1::Matrix> DecodeMatrix(FileBytes bytes, TableNotes* notes, bool may_miss) {
  CLIENT_ASSIGN_OR_RETURN(unpacked, Unpack(std::move(bytes)));
  const std::string_view view = unpacked.view();
  if (IsNpy(view)) return ParseNpyMatrix(view);
  if (view.starts_with("\x89PNG")) return DecodePng(view, notes);
  if (view.starts_with("\xff\xd8\xff") || view.starts_with("GIF8") || view.starts_with("II*") ||
      view.starts_with(std::string_view("MM\0*", 4))) {
    return BadInput("the file is a JPEG, GIF or TIFF image; convert it to PNG");
  }
  CLIENT_ASSIGN_OR_RETURN(text, DecodeText(std::move(unpacked)));
  if (IsMatrixMarket(text.view())) return ParseDenseMatrixMarket(text.view());
  return ParseMatrix(text.view(), may_miss);
}

absl::StatusOr<v1::SparseMatrix> DecodeSparseMatrix(FileBytes bytes) {
  CLIENT_ASSIGN_OR_RETURN(unpacked, Unpack(std::move(bytes)));
  if (const absl::StatusOr<FileBytes> text = DecodeText(unpacked);
      text.ok() && IsMatrixMarket(text->view())) {
    return ParseMatrixMarket(text->view());
  }
  CLIENT_ASSIGN_OR_RETURN(dense, DecodeMatrix(std::move(unpacked)));
  const int size = dense.rows();
  if (dense.columns() != size) {
    return BadInput("the matrix is ", size, " x ", dense.columns(),
                    "; it must be square, or have a '%%MatrixMarket' line if it lists entries");
  }
  v1::SparseMatrix matrix;
  matrix.set_size(size);
  for (int k = 0; k < dense.values_size(); ++k) {
    if (dense.values(k) == 0) continue;
    matrix.add_rows(k / size);
    matrix.add_columns(k % size);
    matrix.add_values(dense.values(k));
  }
  return matrix;
}

absl::StatusOr<v1::Table> ReadTable(const std::string& path, const TableHints& hints) {
  if (IsBedPath(path)) return ReadGenotypes(path, hints);
  if (!hints.phenotypes.empty()) return BadInput("--phenotypes goes only with a .bed file");
  return Read(path, [&](FileBytes bytes) { return DecodeTable(std::move(bytes), hints); });
}

absl::StatusOr<v1::Matrix> ReadMatrix(const std::string& path, TableNotes* notes, bool may_miss) {
  return Read(path,
              [&](FileBytes bytes) { return DecodeMatrix(std::move(bytes), notes, may_miss); });
}

absl::StatusOr<v1::SparseMatrix> ReadSparseMatrix(const std::string& path) {
  return Read(path, DecodeSparseMatrix);
}

}  // namespace sticky::client
