#include "client/output/files.h"

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <system_error>

#include "client/output/json.h"
#include "client/output/result.h"
#include "client/output/text.h"
#include "client/status.h"
#include "client/tables/png.h"

namespace sticky::output {
namespace {

// Past this many coordinates, a file of draws would dwarf the rest.
constexpr int kMostCoordinatesInDraws = 1000;

std::string LastError() { return std::generic_category().message(errno); }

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

absl::Status WriteGrids(const client::Client& client, const v1::Job& job,
                        const std::string& folder) {
  client::Grids grids;
  CLIENT_RETURN_IF_ERROR(client.StreamResult(job.id(), [&](const v1::Result& chunk) {
    client::JoinGrids(chunk, grids);
    return true;
  }));
  for (const v1::Grid& grid : grids) {
    // The name comes from the server, and must not lead out of the folder.
    const std::string stem =
        std::filesystem::path(folder) / std::filesystem::path(grid.name()).filename();
    CLIENT_RETURN_IF_ERROR(
        WriteFile(stem + ".csv", [&](auto& out) { return PrintGrid(grid, out); }));
    if (!grid.labels().empty()) continue;
    CLIENT_RETURN_IF_ERROR(
        WriteFile(stem + ".png", [&](auto& out) { return PrintImage(grid, out); }));
  }
  return absl::OkStatus();
}

absl::Status WritePosterior(const client::Client& client, const v1::Job& job,
                            const std::string& folder) {
  const absl::StatusOr<v1::Posterior> posterior = client.GetPosterior(job.id());
  if (absl::IsResourceExhausted(posterior.status())) {
    std::cerr << "warning: there is no " << kPosteriorFile
              << " to predict from: " << Printable(std::string(posterior.status().message()))
              << '\n';
    return absl::OkStatus();
  }
  CLIENT_RETURN_IF_ERROR(posterior.status());
  return WriteFile(folder + "/" + kPosteriorFile, [&](std::ostream& out) {
    out << ToJson(*posterior) << '\n';
    return absl::OkStatus();
  });
}

}  // namespace

absl::Status MakeFolder(const std::string& folder) {
  if (folder.empty()) return absl::OkStatus();
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error && access(folder.c_str(), W_OK) == 0) return absl::OkStatus();
  return client::BadInput("--out: cannot write in ", folder, ": ",
                          error ? error.message() : LastError());
}

absl::Status WriteFile(const std::string& path,
                       const std::function<absl::Status(std::ostream&)>& write) {
  const std::string partial = path + ".partial";
  std::ofstream file(partial, std::ios::binary);
  absl::Status status = write(file);
  file.close();
  if (status.ok() && (!file || std::rename(partial.c_str(), path.c_str()) != 0)) {
    status = absl::DataLossError("cannot write " + path + ": " + LastError());
  }
  std::error_code ignored;
  std::filesystem::remove(partial, ignored);
  return status;
}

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
                              const v1::JointRequest& joint, const std::string& folder) {
  CLIENT_RETURN_IF_ERROR(WriteFile(folder + "/result.csv", [&](std::ostream& out) {
    return PrintResult(client, job, Format::kCsv, joint, out).status();
  }));
  CLIENT_RETURN_IF_ERROR(WriteFile(folder + "/result.json", [&](std::ostream& out) {
    return PrintResult(client, job, Format::kJson, joint, out).status();
  }));
  CLIENT_RETURN_IF_ERROR(WriteGrids(client, job, folder));
  CLIENT_ASSIGN_OR_RETURN(model, client.GetModel(job.model_id()));
  // Those of an earlier fit must not stay beside these results.
  std::error_code ignored;
  for (const char* name : {kPosteriorFile, "draws.csv"})
    std::filesystem::remove(folder + "/" + name, ignored);
  if (model.kind() == "regression") CLIENT_RETURN_IF_ERROR(WritePosterior(client, job, folder));
  if (model.dimension() > kMostCoordinatesInDraws) return absl::OkStatus();
  CLIENT_ASSIGN_OR_RETURN(names, client.ListCoordinates(job.model_id()));
  v1::StreamDrawsRequest request;
  request.set_job_id(job.id());
  return WriteFile(folder + "/draws.csv",
                   [&](std::ostream& out) { return PrintDraws(client, request, names, out); });
}

}  // namespace sticky::output
