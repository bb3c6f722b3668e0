#include "server/store/store.h"

#include <set>
#include <system_error>
#include <utility>

namespace sticky {
namespace {

namespace fs = std::filesystem;

// The folders in `path` that are named like a model or a job. Nothing else is ever touched.
std::set<std::string> ResourceFolders(const fs::path& path) {
  std::set<std::string> names;
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(path, ignored)) {
    const std::string name = entry.path().filename();
    const std::string digits = name.substr(name.find('-') + 1);
    if ((name.starts_with("job-") || name.starts_with("model-")) && digits.size() == 8 &&
        digits.find_first_not_of("0123456789abcdef") == std::string::npos) {
      names.insert(name);
    }
  }
  return names;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> Store::Open(const fs::path& path, Quota& bytes) {
  const auto refusal = [&](absl::string_view reason) {
    return absl::FailedPreconditionError(
        absl::StrCat("cannot use the data folder ", path.string(), ": ", reason));
  };
  std::error_code error;
  if (fs::create_directories(path, error)) fs::permissions(path, fs::perms::owner_all, error);
  if (error) return refusal(error.message());
  const fs::path file = path / "sticky.db";
  if ((fs::file_size(file, error) == 0 || error) && !ResourceFolders(path).empty()) {
    return refusal("it holds models or jobs, but its sticky.db is missing or empty");
  }
  absl::StatusOr<std::unique_ptr<Database>> database = Database::Open(file);
  if (!database.ok()) return refusal(database.status().message());
  return std::unique_ptr<Store>(new Store(path, bytes, *std::move(database)));
}

absl::StatusOr<Store::Contents> Store::Recover() {
  STICKY_ASSIGN_OR_RETURN(models, database_->ReadModels());
  STICKY_ASSIGN_OR_RETURN(jobs, database_->ReadJobs());
  std::set<std::string> strays = ResourceFolders(path_);
  for (const ModelRecord& record : models) strays.erase(record.model.id());
  for (const JobRecord& record : jobs) strays.erase(record.job.id());
  for (const std::string& id : strays) FolderOf(id)->Remove();
  return Contents{std::move(models), std::move(jobs)};
}

}  // namespace sticky
