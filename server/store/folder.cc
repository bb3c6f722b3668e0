#include "server/store/folder.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <memory>
#include <optional>
#include <system_error>
#include <utility>
#include <vector>

#include "absl/time/clock.h"
#include "core/memory_archive.h"
#include "server/store/checksum.h"
#include "server/store/format.h"
#include "server/store/format1/reader.h"
#include "server/store/system_error.h"

namespace sticky {
namespace {

namespace fs = std::filesystem;

constexpr const char* kPartial = ".partial";
constexpr size_t kBlock = size_t{1} << 18;

struct Header {
  std::array<char, 12> magic = {"sticky-data"};
  uint32_t version = kFormatVersion;
};

absl::Status SyncPath(const fs::path& path, const std::string& label) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return SystemError("write " + label);
  absl::Status status;
  // These two errors mean that the file system has no such operation, as some have none for
  // folders.
  if (fsync(descriptor) != 0 && errno != EINVAL && errno != ENOTSUP)
    status = SystemError("write " + label);
  if (close(descriptor) != 0) status.Update(SystemError("write " + label));
  return status;
}

}  // namespace

// Keeps its first error, and does nothing after it.
class Folder::File {
 public:
  File(const Folder& folder, const std::string& name, const char* mode)
      : action_((mode[0] == 'r' ? "read " : "write ") + folder.Label(name)),
        file_(std::fopen((folder.path_ / name).c_str(), mode), std::fclose) {
    Check(file_ != nullptr);
  }

  const absl::Status& status() const { return status_; }
  void Fail(const absl::Status& error) { status_.Update(error); }

  void Write(const void* data, size_t size) {
    if (status_.ok() && size > 0) Check(std::fwrite(data, 1, size, file_.get()) == size);
  }
  void Read(void* data, size_t size) {
    if (size == 0 || (status_.ok() && std::fread(data, 1, size, file_.get()) == size)) return;
    std::memset(data, 0, size);
    if (!status_.ok()) return;
    Check(std::ferror(file_.get()) == 0);
    Fail(absl::DataLossError("cannot " + action_ + ": it is damaged (cut short)"));
  }
  void Seek(int64_t offset) {
    if (status_.ok()) Check(std::fseek(file_.get(), offset, SEEK_SET) == 0);
  }
  // The first `size` bytes, without a copy on the heap. Null after an error.
  std::shared_ptr<const char> Map(size_t size) {
    void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, fileno(file_.get()), 0);
    Check(start != MAP_FAILED);
    if (start == MAP_FAILED) return nullptr;
    return {static_cast<const char*>(start), [=](const char*) { munmap(start, size); }};
  }
  // NFS may report a full disk or quota only here.
  void Close() {
    if (file_) Check(std::fclose(file_.release()) == 0);
  }
  void Sync() {
    if (status_.ok()) Check(std::fflush(file_.get()) == 0 && fsync(fileno(file_.get())) == 0);
  }

 private:
  void Check(bool ok) {
    if (!ok) Fail(SystemError(action_));
  }

  const std::string action_;
  std::unique_ptr<FILE, int (*)(FILE*)> file_;
  absl::Status status_;
};

class Folder::Writer : public Archive {
 public:
  Writer(Folder& folder, const std::string& name) : folder_(folder), file_(folder, name, "wbe") {
    Header header;
    Write(&header, sizeof header);
  }

  absl::Status Finish() {
    WriteDirectory();
    if (!ok()) file_.Fail(absl::InternalError(fault()));
    uint64_t checksum = checksum_.Value();
    Write(&checksum, sizeof checksum);
    file_.Sync();
    file_.Close();
    return file_.status();
  }
  double charged() const { return charged_; }

 private:
  void Copy(uint64_t /*offset*/, void* data, size_t size) override { Write(data, size); }
  void Write(void* data, size_t size) {
    if (!file_.status().ok()) return;
    file_.Fail(folder_.bytes_.Add(static_cast<double>(size)));
    if (!file_.status().ok()) return;
    charged_ += static_cast<double>(size);
    checksum_.Bytes(data, size);
    file_.Write(data, size);
  }

  Folder& folder_;
  File file_;
  Checksum checksum_;
  double charged_ = 0;
};

class Folder::Reader : public Archive {
 public:
  explicit Reader(File& file) : file_(file) {}

  using Archive::ReadDirectory;
  using Archive::ReadRaw;

 private:
  void Copy(uint64_t offset, void* data, size_t size) override {
    if (offset != next_) file_.Seek(static_cast<int64_t>(sizeof(Header) + offset));
    file_.Read(data, size);
    next_ = offset + size;
  }

  File& file_;
  std::optional<uint64_t> next_;
};

Folder::Folder(fs::path path, Quota& quota) : path_(std::move(path)), bytes_(quota) {
  std::error_code ignored;
  double bytes = 0;
  for (const fs::directory_entry& entry : fs::directory_iterator(path_, ignored)) {
    if (entry.path().extension() == kPartial) fs::remove(entry, ignored);
    bytes += SizeOf(entry.path().filename());
  }
  bytes_.Force(bytes);
}

std::string Folder::Label(const std::string& name) const { return path_.filename() / name; }

double Folder::SizeOf(const std::string& name) const {
  std::error_code error;
  const uintmax_t size = fs::file_size(path_ / name, error);
  return error ? 0 : static_cast<double>(size);
}

absl::Status Folder::Damaged(const std::string& name, const std::string& how) const {
  return absl::DataLossError("cannot read " + Label(name) + ": it is damaged (" + how + ")");
}

absl::Status Folder::Create() {
  if (mkdir(path_.c_str(), 0700) != 0) return SystemError("create " + Label(""));
  return SyncPath(path_.parent_path(), Label(""));
}

void Folder::Remove() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  bytes_.Force(0);
}

bool Folder::Has(const std::string& name) const {
  return access((path_ / name).c_str(), F_OK) == 0 || errno != ENOENT;
}

void Folder::Touch() const { utimensat(AT_FDCWD, path_.c_str(), nullptr, 0); }

absl::Time Folder::LastTouched() const {
  struct stat status{};
  return stat(path_.c_str(), &status) == 0 ? absl::TimeFromTimespec(status.st_mtim) : absl::Now();
}

absl::Status Folder::Save(const std::string& name, const Transfer& transfer) {
  const fs::path partial = path_ / (name + kPartial);
  Writer writer(*this, partial.filename());
  transfer(writer);
  absl::Status status = writer.Finish();
  const double replaced = SizeOf(name);
  if (status.ok() && std::rename(partial.c_str(), (path_ / name).c_str()) != 0) {
    status = SystemError("write " + Label(name));
  }
  bytes_.Add(status.ok() ? -replaced : -writer.charged()).IgnoreError();
  if (status.ok()) return SyncPath(path_, Label(name));
  unlink(partial.c_str());
  return status;
}

absl::Status Folder::Load(const std::string& name, const Transfer& transfer) const {
  File file(*this, name, "rbe");
  Checksum checksum;
  Header header;
  file.Read(&header, sizeof header);
  checksum.Bytes(&header, sizeof header);
  std::vector<char> block(kBlock);
  const auto length =
      static_cast<int64_t>(SizeOf(name)) - int64_t{sizeof header + sizeof(uint64_t)};
  for (int64_t left = length; left > 0; left -= kBlock) {
    const size_t size = std::min<size_t>(left, kBlock);
    file.Read(block.data(), size);
    checksum.Bytes(block.data(), size);
  }
  uint64_t stored = 0;
  file.Read(&stored, sizeof stored);
  STICKY_RETURN_IF_ERROR(file.status());
  if (stored != checksum.Value()) return Damaged(name, "wrong checksum");
  if (header.version > kFormatVersion) {
    return absl::FailedPreconditionError(absl::StrCat(Label(name), " has format ", header.version,
                                                      ", from a newer version of Sticky"));
  }
  if (!transfer) return absl::OkStatus();
  Reader reader(file);
  if (header.version > 1) {
    reader.ReadDirectory(length);
  } else if (format1::IsRaw(name)) {
    reader.ReadRaw(length);
  } else {
    return LoadFormat1(name, file, length, transfer);
  }
  if (reader.ok()) transfer(reader);
  STICKY_RETURN_IF_ERROR(file.status());
  return reader.ok() ? absl::OkStatus() : Damaged(name, reader.fault());
}

absl::Status Folder::LoadFormat1(const std::string& name, File& file, size_t size,
                                 const Transfer& transfer) const {
  MemoryArchive archive;
  if (const std::shared_ptr<const char> start = file.Map(sizeof(Header) + size);
      start && !format1::Convert(name, {start.get() + sizeof(Header), size}, archive)) {
    return Damaged(name, "not laid out as format 1");
  }
  STICKY_RETURN_IF_ERROR(file.status());
  archive.Rewind();
  transfer(archive);
  return archive.ok() ? absl::OkStatus() : Damaged(name, archive.fault());
}

absl::Status Folder::Append(const std::string& name, std::span<const std::byte> bytes) {
  const double before = SizeOf(name);
  const auto size = static_cast<double>(bytes.size());
  STICKY_RETURN_IF_ERROR(bytes_.Add(size));
  File file(*this, name, "abe");
  file.Write(bytes.data(), bytes.size());
  file.Close();
  if (!file.status().ok()) bytes_.Add(SizeOf(name) - before - size).IgnoreError();
  return file.status();
}

absl::Status Folder::Read(const std::string& name, int64_t offset,
                          std::span<std::byte> bytes) const {
  File file(*this, name, "rbe");
  file.Seek(offset);
  file.Read(bytes.data(), bytes.size());
  return file.status();
}

absl::Status Folder::Sync(const std::string& name) const {
  return SyncPath(path_ / name, Label(name));
}

absl::Status Folder::Truncate(const std::string& name, int64_t size) {
  const double excess = SizeOf(name) - static_cast<double>(size);
  if (excess < 0) return Damaged(name, "cut short");
  if (excess > 0 && truncate((path_ / name).c_str(), size) != 0)
    return SystemError("write " + Label(name));
  return bytes_.Add(-excess);
}

}  // namespace sticky
