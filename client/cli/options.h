#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "client/loci/loci.h"
#include "client/output/text.h"
#include "client/tables/csv.h"
#include "sticky/v1/job.pb.h"
#include "sticky/v1/joint.pb.h"
#include "sticky/v1/prediction.pb.h"

namespace sticky::cli {

struct Options;
using Command = absl::Status (*)(const Options&);

// What the command line asks for.
struct Options {
  Command command = nullptr;
  std::set<std::string> flags;         // All that the command has, given or not.
  std::vector<std::string> arguments;  // As they were typed, after the program's name.
  std::string subject;                 // The positional argument: a file, a name or an id.
  std::string server;
  // Paths of credentials, or empty.
  std::string tls_ca;
  std::string tls_cert;
  std::string tls_key;
  std::string token_file;
  bool tls = false;
  double reconnect_seconds = 600;
  output::Format format = output::Format::kTable;
  std::string out;

  client::TableHints hints;  // Only those that flags set.
  v1::ModelSpec model;       // Without its data.
  std::string priors;        // A path, or empty.
  v1::JobSpec job;           // Only the fields that flags set.
  std::optional<int> size;
  std::string ld;  // Paths, or empty.
  std::string regions;
  std::optional<int> locus;  // Of a list, from 1.
  int threads = 0;
  int64_t memory_bytes = 0;
  std::optional<std::pair<int, int>> shard;  // The first and last chain.
  std::vector<std::string> shards;           // Folders to merge.
  bool detach = false;
  bool dashboard = false;
  std::string listen;  // The dashboard's address, or empty.
  bool allow_remote = false;

  v1::JointRequest joint;
  v1::PredictRequest prediction;  // Without its posterior and rows.
  std::string table;              // The path of the new rows.

  bool wait = false;
  int top = 10;
  int chain = 0;
  int64_t cursor = 0;
  std::vector<std::string> coordinates;
};

// The options, or the exit status once help or an error has been printed.
std::variant<Options, int> ParseArguments(int argc, const char* const* argv);

}  // namespace sticky::cli
