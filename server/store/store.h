#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "server/store/database.h"
#include "server/store/folder.h"

namespace sticky {

// A data folder, which one server holds at a time. See format.h.
//
// A resource's folder is made before its row and removed after it, so a crash can leave only a
// folder without a row, which the next start sweeps away.
class Store {
 public:
  struct Contents {
    std::vector<ModelRecord> models;
    std::vector<JobRecord> jobs;
  };

  // Creates the folder if need be. The quota must outlive the store.
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::filesystem::path& path,
                                                     Quota& bytes);

  // What an earlier server left.
  absl::StatusOr<Contents> Recover();

  Database& database() { return *database_; }
  std::unique_ptr<Folder> FolderOf(const std::string& id) {
    return std::make_unique<Folder>(path_ / id, bytes_);
  }

 private:
  Store(std::filesystem::path path, Quota& bytes, std::unique_ptr<Database> database)
      : path_(std::move(path)), bytes_(bytes), database_(std::move(database)) {}

  const std::filesystem::path path_;
  Quota& bytes_;
  const std::unique_ptr<Database> database_;
};

}  // namespace sticky
