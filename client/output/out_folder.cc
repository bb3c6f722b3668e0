#include "client/output/out_folder.h"

#include <unistd.h>
#include <zlib.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "client/output/text.h"
#include "client/status.h"

namespace sticky::output {
namespace {

namespace fs = std::filesystem;

constexpr const char* kList = ".sticky-files";
constexpr const char* kListVersion = "sticky-files 1";
constexpr const char* kResultStart = R"({"format_version":1,"job_id":"job-)";

std::string LastError() { return std::generic_category().message(errno); }

bool Exists(const std::string& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

bool StartsWith(const std::string& path, const std::string& start) {
  if (std::error_code ignored; !fs::is_regular_file(path, ignored)) return false;
  std::string found(start.size(), ' ');
  return std::ifstream(path).read(found.data(), std::ssize(found)) && found == start;
}

// Empty for what is not a regular file. A result in JSON holds its job's id and times, so it is
// known by its start instead, and equal fits leave equal lists.
std::string Checksum(const std::string& path) {
  if (std::error_code ignored; !fs::is_regular_file(path, ignored)) return "";
  if (StartsWith(path, kResultStart)) return "result";
  std::ifstream file(path, std::ios::binary);
  std::vector<char> block(size_t{1} << 16);
  uLong sum = 0;
  int64_t size = 0;
  while (file.read(block.data(), std::ssize(block)).gcount() > 0) {
    sum = crc32_z(sum, reinterpret_cast<const Bytef*>(block.data()), file.gcount());
    size += file.gcount();
  }
  return absl::StrCat(size, "-", absl::Hex(sum));
}

// `before_replacing` is given the path of the finished file.
absl::Status Replace(const std::string& path, const OutFolder::Writer& write,
                     const std::function<absl::Status(const std::string&)>& before_replacing = {}) {
  const std::string partial = path + ".partial";
  std::ofstream file(partial, std::ios::binary);
  absl::Status status = write(file);
  file.close();
  if (status.ok() && file && before_replacing) status = before_replacing(partial);
  if (status.ok() && (!file || std::rename(partial.c_str(), path.c_str()) != 0))
    status = absl::DataLossError("cannot write " + path + ": " + LastError());
  std::error_code ignored;
  fs::remove(partial, ignored);
  return status;
}

}  // namespace

absl::Status OutFolder::Make(const std::string& path) {
  if (path.empty()) return absl::OkStatus();
  std::error_code error;
  fs::create_directories(path, error);
  if (!error && access(path.c_str(), W_OK) == 0) return absl::OkStatus();
  return client::BadInput("--out: cannot write in ", path, ": ",
                          error ? error.message() : LastError());
}

OutFolder::OutFolder(std::string path) : path_(std::move(path)) {
  std::ifstream list(PathOf(kList));
  std::string line;
  if (std::getline(list, line) && line == kListVersion) {
    for (std::string sum, name; list >> sum && std::getline(list.ignore(), name);) {
      if (fs::path(name).filename() == name) entries_[name] = {sum};
    }
  }
  if (entries_.empty()) ListUnlistedFit();
  for (const std::string example : {"boids", "heart", "logistic", "mixture", "precision"})
    ListIfItStarts(example + ".svg", R"(<svg xmlns="http://www.w3.org/2000/svg" width="1150")");
  ListIfItStarts("locus.svg", R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 460")");
}

void OutFolder::ListIfItStarts(const std::string& name, const std::string& start) {
  if (StartsWith(PathOf(name), start)) entries_[name] = {Checksum(PathOf(name))};
}

// The first release kept no list. Its files are known by their first bytes, and its result names
// its grids.
void OutFolder::ListUnlistedFit() {
  if (!StartsWith(PathOf("result.json"), kResultStart)) return;
  ListIfItStarts("result.json", kResultStart);
  ListIfItStarts("result.csv", "name,inclusion,mcse,mean,sd,q05,q50,q95,ess,rhat\n");
  ListIfItStarts("posterior.json", R"({"format_version":1,)");
  ListIfItStarts("draws.csv", "chain,time,");
  std::ifstream lines(PathOf("result.json"));
  for (std::string line; std::getline(lines, line);) {
    for (const std::string grid : {"inclusion", "mean", "precision", "edges"}) {
      if (!line.starts_with(R"({"name":")" + grid + R"(","rows":)")) continue;
      ListIfItStarts(grid + ".csv", "");
      if (absl::StrContains(line, R"("labels":[],)")) ListIfItStarts(grid + ".png", "\x89PNG");
    }
  }
}

bool OutFolder::IsOurs(const std::string& name) const {
  const auto entry = entries_.find(name);
  return entry != entries_.end() && entry->second.checksum == Checksum(PathOf(name));
}

absl::Status OutFolder::MoveAside(const std::string& name) const {
  std::string kept = PathOf(name) + ".kept";
  for (int number = 2; Exists(kept); ++number) kept = absl::StrCat(PathOf(name), ".kept", number);
  if (std::rename(PathOf(name).c_str(), kept.c_str()) != 0)
    return absl::DataLossError("cannot write " + PathOf(name) + ": " + LastError());
  std::cerr << Printable(absl::StrCat("warning: Sticky did not write ", PathOf(name),
                                      ", or it was edited since; it is now ", kept))
            << '\n';
  return absl::OkStatus();
}

absl::Status OutFolder::Write(const std::string& name, const Writer& write) {
  const auto make_way = [&](const std::string& finished) {
    const std::string checksum = Checksum(finished);
    const std::string found = Checksum(PathOf(name));
    if (!found.empty() && found != checksum && !IsOurs(name))
      CLIENT_RETURN_IF_ERROR(MoveAside(name));
    entries_[name] = {checksum, /*fresh=*/true};
    return absl::OkStatus();
  };
  CLIENT_RETURN_IF_ERROR(Replace(PathOf(name), write, make_way));
  return SaveList();
}

absl::Status OutFolder::RemoveEarlier() {
  for (const auto& [name, entry] : entries_) {
    if (!entry.fresh && IsOurs(name) && unlink(PathOf(name).c_str()) != 0)
      return absl::DataLossError("cannot remove " + PathOf(name) + ": " + LastError());
  }
  std::erase_if(entries_, [](const auto& entry) { return !entry.second.fresh; });
  return SaveList();
}

absl::Status OutFolder::SaveList() const {
  return Replace(PathOf(kList), [this](std::ostream& out) {
    out << kListVersion << '\n';
    for (const auto& [name, entry] : entries_) {
      if (!name.ends_with(".svg")) out << entry.checksum << ' ' << name << '\n';
    }
    return absl::OkStatus();
  });
}

}  // namespace sticky::output
