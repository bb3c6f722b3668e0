#include "client/output/digests.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <vector>

#include "absl/strings/str_format.h"
#include "client/status.h"

namespace sticky::output {
namespace {

constexpr double kLeastShown = 0.1;

struct Edge {
  int from;
  int to;
  double probability;
  double mcse;
  double correlation;
};

absl::StatusOr<const v1::Grid*> Find(const client::Grids& grids, const std::string& name) {
  const auto grid = std::ranges::find(grids, name, &v1::Grid::name);
  if (grid != grids.end()) return &*grid;
  return absl::UnimplementedError("the result has no '" + name +
                                  "', since the server is too old or the job was too short");
}

}  // namespace

absl::Status PrintEdges(const client::Grids& grids, Format format, std::ostream& out) {
  CLIENT_ASSIGN_OR_RETURN(chances, Find(grids, "edges"));
  CLIENT_ASSIGN_OR_RETURN(precision, Find(grids, "precision"));
  const absl::StatusOr<const v1::Grid*> errors = Find(grids, "edges_mcse");
  const int side = chances->rows();
  const auto at = [side](const v1::Grid* grid, int i, int j) { return grid->values(i * side + j); };
  std::vector<Edge> edges;
  for (int i = 0; i < side; ++i) {
    for (int j = i + 1; j < side; ++j) {
      edges.push_back({i, j, at(chances, i, j), errors.ok() ? at(*errors, i, j) : std::nan(""),
                       0.0 - at(precision, i, j) / std::sqrt(at(precision, i, i)) /
                                 std::sqrt(at(precision, j, j))});
    }
  }
  std::ranges::stable_sort(edges, std::greater(), [](const Edge& edge) {
    return std::pair(std::round(1000 * edge.probability), std::abs(edge.correlation));
  });
  const auto& names = chances->labels();
  if (format == Format::kCsv) {
    out << "from,to,probability,mcse,partial_correlation\n";
    for (const Edge& edge : edges) {
      std::string line = CsvText(names[edge.from]) + "," + CsvText(names[edge.to]);
      AppendNumbers({edge.probability, edge.mcse, edge.correlation}, line);
      out << line << '\n';
    }
    return absl::OkStatus();
  }
  std::vector<Row> rows = {{"from", "to", "probability", "mcse", "partial correlation"}};
  for (const Edge& edge : edges) {
    if (edge.probability < kLeastShown || rows.size() > kLongestTable) break;
    rows.push_back({names[edge.from], names[edge.to], absl::StrFormat("%.3f", edge.probability),
                    absl::StrFormat("%.4f", edge.mcse), absl::StrFormat("%.3f", edge.correlation)});
  }
  if (rows.size() > 1) out << Aligned(rows, 2) << '\n';
  out << absl::StrFormat(
      "%d of %d pairs have an edge with a probability above 0.5; --format csv prints them all.\n",
      std::ranges::count_if(edges, [](const Edge& edge) { return edge.probability > 0.5; }),
      edges.size());
  return absl::OkStatus();
}

absl::Status DescribePictures(const client::Grids& grids, const std::string& folder,
                              std::ostream& out) {
  CLIENT_ASSIGN_OR_RETURN(inclusion, Find(grids, "inclusion"));
  const auto path = [&](const char* name) {
    return Printable((std::filesystem::path(folder) / name).string());
  };
  out << absl::StrFormat(
      "%d of %d by %d pixels are likelier to be signal than background.\n"
      "The denoised image is %s, and each pixel's probability is %s.\n",
      std::ranges::count_if(inclusion->values(), [](double p) { return p > 0.5; }),
      inclusion->rows(), inclusion->columns(), path("mean.png"), path("inclusion.png"));
  return absl::OkStatus();
}

}  // namespace sticky::output
