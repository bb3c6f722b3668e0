#pragma once

#include <functional>
#include <map>
#include <ostream>
#include <string>

#include "absl/status/status.h"

namespace sticky::output {

// The folder of --out, in which Sticky replaces and removes only what it wrote.
//
// The hidden file .sticky-files lists those: a line with its version, and then the checksum and the
// name of each. A file that is not listed, or has changed since, is the user's. An example's
// picture is no part of its result, and is known by its first bytes alone.
class OutFolder {
 public:
  using Writer = std::function<absl::Status(std::ostream&)>;

  // Called before a job starts, so that a bad folder costs no run. An empty path is no folder.
  static absl::Status Make(const std::string& path);

  explicit OutFolder(std::string path);

  // Replaces the file only once `write` has succeeded. A user's file of that name is renamed.
  absl::Status Write(const std::string& name, const Writer& write);
  // Removes the files of earlier fits that have not been replaced.
  absl::Status RemoveEarlier();

 private:
  struct Entry {
    std::string checksum;
    bool fresh = false;
  };

  std::string PathOf(const std::string& name) const { return path_ + "/" + name; }
  void ListIfItStarts(const std::string& name, const std::string& start);
  void ListUnlistedFit();
  bool IsOurs(const std::string& name) const;
  absl::Status MoveAside(const std::string& name) const;
  absl::Status SaveList() const;

  const std::string path_;
  std::map<std::string, Entry> entries_;
};

}  // namespace sticky::output
