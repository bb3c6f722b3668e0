// Data files, told apart by their content. Any of them may be gzipped.
#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "client/tables/csv.h"

namespace sticky::client {

// Delimited text (see ParseTable), a workbook, Stata, SPSS, SAS, LIBSVM, Matrix Market or .npy.
absl::StatusOr<v1::Table> DecodeTable(FileBytes bytes, const TableHints& hints = {});
// A PNG image, a grid of numbers, Matrix Market or .npy. If it `may_miss`, missing cells are NaN.
absl::StatusOr<v1::Matrix> DecodeMatrix(FileBytes bytes, TableNotes* notes = nullptr,
                                        bool may_miss = false);
// Any of those, if it is square.
absl::StatusOr<v1::SparseMatrix> DecodeSparseMatrix(FileBytes bytes);

// The same from a path, with which each error starts. "-" is standard input. A table may also be
// a PLINK .bed file.
absl::StatusOr<v1::Table> ReadTable(const std::string& path, const TableHints& hints = {});
absl::StatusOr<v1::Matrix> ReadMatrix(const std::string& path, TableNotes* notes = nullptr,
                                      bool may_miss = false);
absl::StatusOr<v1::SparseMatrix> ReadSparseMatrix(const std::string& path);

}  // namespace sticky::client
