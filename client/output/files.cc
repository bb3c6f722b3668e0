#include "client/output/files.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <iostream>

#include "client/output/json.h"
#include "client/output/locus.h"
#include "client/output/locus_plot.h"
#include "client/output/result.h"
#include "client/output/text.h"
#include "client/status.h"
#include "client/tables/png.h"

namespace sticky::output {
namespace {

// Past this many coordinates, a file of draws would dwarf the rest.
constexpr int kMostCoordinatesInDraws = 1000;

absl::Status PrintGrid(const v1::Grid& grid, std::ostream& out) {
  const bool labelled = !grid.labels().empty();
  if (labelled) out << ',' << CsvLine({grid.labels().begin(), grid.labels().end()});
  for (int i = 0; i < grid.rows(); ++i) {
    std::string line;
    for (int j = 0; j < grid.columns(); ++j)
      AppendNumbers({grid.values(i * grid.columns() + j)}, line);
    out << (labelled ? CsvText(grid.labels(i)) + line : line.substr(1)) << '\n';
  }
  return absl::OkStatus();
}

// Black is zero, or the least value if that is lower. White is the greatest value, or certainty.
absl::Status PrintImage(const v1::Grid& grid, std::ostream& out) {
  const auto [least, most] = std::ranges::minmax(grid.values());
  const double black = std::min(least, 0.0);
  const double range = grid.name() == "inclusion" ? 1 : std::max(most - black, 1e-300);
  std::vector<uint8_t> greys;
  for (const double value : grid.values()) {
    greys.push_back(static_cast<uint8_t>(std::lround(255 * (value - black) / range)));
  }
  out << client::EncodePng(grid.columns(), grid.rows(), greys);
  return absl::OkStatus();
}

absl::Status WriteGrids(const client::Client& client, const v1::Job& job, OutFolder& folder) {
  client::Grids grids;
  CLIENT_RETURN_IF_ERROR(client.StreamResult(job.id(), [&](const v1::Result& chunk) {
    client::JoinGrids(chunk, grids);
    return true;
  }));
  for (const v1::Grid& grid : grids) {
    // The name comes from the server, and must not lead out of the folder.
    const std::string stem = std::filesystem::path(grid.name()).filename();
    CLIENT_RETURN_IF_ERROR(
        folder.Write(stem + ".csv", [&](auto& out) { return PrintGrid(grid, out); }));
    if (!grid.labels().empty()) continue;
    CLIENT_RETURN_IF_ERROR(
        folder.Write(stem + ".png", [&](auto& out) { return PrintImage(grid, out); }));
  }
  return absl::OkStatus();
}

absl::Status WriteLocus(const client::Client& client, const v1::Job& job, OutFolder& folder) {
  CLIENT_ASSIGN_OR_RETURN(result, ReadLocus(client, job.id()));
  const auto write = [&](const char* name, const std::string& text) {
    return folder.Write(name, [&](std::ostream& out) {
      out << text;
      return absl::OkStatus();
    });
  };
  CLIENT_RETURN_IF_ERROR(write("variants.csv", VariantsCsv(result)));
  return write("locus.svg", LocusPlot(result));
}

absl::Status WritePosterior(const client::Client& client, const v1::Job& job, OutFolder& folder) {
  const absl::StatusOr<v1::Posterior> posterior = client.GetPosterior(job.id());
  if (absl::IsResourceExhausted(posterior.status())) {
    std::cerr << "warning: there is no " << kPosteriorFile
              << " to predict from: " << Printable(std::string(posterior.status().message()))
              << '\n';
    return absl::OkStatus();
  }
  CLIENT_RETURN_IF_ERROR(posterior.status());
  return folder.Write(kPosteriorFile, [&](std::ostream& out) {
    out << ToJson(*posterior) << '\n';
    return absl::OkStatus();
  });
}

}  // namespace

absl::Status PrintDraws(const client::Client& client, const v1::StreamDrawsRequest& request,
                        const std::vector<std::string>& names, std::ostream& out) {
  std::string text = "chain,time," + CsvLine(names);
  return client.StreamDraws(request, [&](const v1::StreamDrawsResponse& chunk) {
    for (const v1::Draw& draw : chunk.draws()) {
      if (draw.offset() == 0) absl::StrAppend(&text, draw.chain(), ",", Exact(draw.time()));
      for (const double value : draw.values()) AppendNumbers({value}, text);
      if (draw.offset() + draw.values_size() == std::ssize(names)) text += '\n';
    }
    out << text;
    text.clear();
    return out.good();
  });
}

absl::Status WriteResultFiles(const client::Client& client, const v1::Job& job,
                              const v1::JointRequest& joint, const std::string& path) {
  OutFolder folder(path);
  CLIENT_RETURN_IF_ERROR(folder.Write("result.csv", [&](std::ostream& out) {
    return PrintResult(client, job, Format::kCsv, joint, out).status();
  }));
  CLIENT_RETURN_IF_ERROR(folder.Write("result.json", [&](std::ostream& out) {
    return PrintResult(client, job, Format::kJson, joint, out).status();
  }));
  CLIENT_RETURN_IF_ERROR(WriteGrids(client, job, folder));
  CLIENT_ASSIGN_OR_RETURN(model, client.GetModel(job.model_id()));
  if (model.kind() == "regression") CLIENT_RETURN_IF_ERROR(WritePosterior(client, job, folder));
  if (model.kind() == "finemapping") {
    CLIENT_RETURN_IF_ERROR(WriteLocus(client, job, folder));
  } else if (model.dimension() <= kMostCoordinatesInDraws) {
    CLIENT_ASSIGN_OR_RETURN(names, client.ListCoordinates(job.model_id()));
    v1::StreamDrawsRequest request;
    request.set_job_id(job.id());
    CLIENT_RETURN_IF_ERROR(folder.Write(
        "draws.csv", [&](std::ostream& out) { return PrintDraws(client, request, names, out); }));
  }
  return folder.RemoveEarlier();
}

}  // namespace sticky::output
