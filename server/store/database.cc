#include "server/store/database.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cstring>

#include "server/store/format.h"
#include "server/store/system_error.h"

namespace sticky {
namespace {

// Strings, ids among them, are bound as blobs. Messages are in protobuf's binary form.
constexpr const char* kModels =
    "CREATE TABLE models (number INTEGER PRIMARY KEY, id BLOB UNIQUE NOT NULL, model BLOB NOT "
    "NULL)";
constexpr const char* kJobs =
    "CREATE TABLE jobs (number INTEGER PRIMARY KEY, id BLOB UNIQUE NOT NULL, job BLOB NOT NULL, "
    "request BLOB NOT NULL, step_length REAL NOT NULL, warmup_steps INTEGER NOT NULL, "
    "cancel_requested INTEGER NOT NULL, skeletons BLOB NOT NULL)";

std::string Blob(sqlite3_stmt* row, int column) {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(row, column));
  return {bytes == nullptr ? "" : bytes, static_cast<size_t>(sqlite3_column_bytes(row, column))};
}

std::string Pack(const std::vector<SkeletonMark>& marks) {
  return {reinterpret_cast<const char*>(marks.data()), marks.size() * sizeof(SkeletonMark)};
}

absl::Status ToStatus(int code) {
  const std::string message = std::string("sticky.db: ") + sqlite3_errstr(code);
  switch (code) {
    case SQLITE_DONE:
      return absl::OkStatus();
    case SQLITE_BUSY:
      return absl::FailedPreconditionError(Database::kInUse);
    case SQLITE_FULL:
      return absl::ResourceExhaustedError(message);
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
      return absl::DataLossError(message);
    default:
      return absl::InternalError(message);
  }
}

// SQLite reports a file system without locks as a file that is locked, and gives no cause for a
// file that it cannot write. Its own locks are on other bytes than the one that is tried here.
absl::StatusOr<bool> HasLocks(const std::filesystem::path& path) {
  const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
  if (file < 0) return SystemError("write " + path.filename().string());
  struct flock lock = {};
  lock.l_type = F_RDLCK;
  lock.l_len = 1;
  const bool has = fcntl(file, F_SETLK, &lock) == 0 || errno == EAGAIN || errno == EACCES;
  close(file);
  return has;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::filesystem::path& path) {
  std::unique_ptr<Database> database(new Database);
  STICKY_ASSIGN_OR_RETURN(locks, HasLocks(path));
  if (!locks) {
    STICKY_ASSIGN_OR_RETURN(lease, Lease::Take(path.parent_path() / "sticky.lease"));
    if (!lease) return absl::FailedPreconditionError(kInUse);
    database->lease_ = std::move(lease);
  }
  const int code =
      sqlite3_open_v2(std::filesystem::absolute(path).c_str(), &database->connection_,
                      SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, locks ? nullptr : "unix-none");
  if (code != SQLITE_OK) return ToStatus(code);
  STICKY_RETURN_IF_ERROR(database->Initialize());
  return database;
}

Database::~Database() { sqlite3_close(connection_); }

absl::Status Database::Initialize() {
  // A server that was just killed may hold its lock a moment longer.
  sqlite3_busy_timeout(connection_, 500);
  // A journal that stays keeps its blocks, so that rows can still change when the disk is full.
  for (const char* sql : {"PRAGMA locking_mode = EXCLUSIVE", "PRAGMA journal_mode = PERSIST",
                          "PRAGMA synchronous = FULL", "BEGIN EXCLUSIVE"}) {
    STICKY_RETURN_IF_ERROR(Execute(sql));
  }
  int64_t version = 0;
  STICKY_RETURN_IF_ERROR(Execute("PRAGMA user_version", {}, [&](sqlite3_stmt* row) {
    version = sqlite3_column_int64(row, 0);
    return true;
  }));
  if (version > kFormatVersion) {
    return absl::FailedPreconditionError(
        absl::StrCat("it has format ", version,
                     ", from a newer version of Sticky; this one reads up to ", kFormatVersion));
  }
  older_format_ = version < kFormatVersion;
  if (version == 0) {
    STICKY_RETURN_IF_ERROR(Execute(kModels));
    STICKY_RETURN_IF_ERROR(Execute(kJobs));
    STICKY_RETURN_IF_ERROR(RaiseFormat());
  }
  return Execute("COMMIT");
}

absl::Status Database::RaiseFormat() {
  if (!older_format_) return absl::OkStatus();
  STICKY_RETURN_IF_ERROR(Execute(absl::StrCat("PRAGMA user_version = ", kFormatVersion)));
  older_format_ = false;
  return absl::OkStatus();
}

absl::Status Database::Change(const std::string& sql, std::initializer_list<Value> values) {
  STICKY_RETURN_IF_ERROR(RaiseFormat());
  return Execute(sql, values);
}

absl::Status Database::Execute(const std::string& sql, std::initializer_list<Value> values,
                               const RowReader& read) {
  const absl::MutexLock lock(&mutex_);
  sqlite3_stmt* prepared = nullptr;
  int code = sqlite3_prepare_v2(connection_, sql.c_str(), -1, &prepared, nullptr);
  const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> statement(prepared,
                                                                             sqlite3_finalize);
  int place = 0;
  for (const Value& value : values) {
    if (code != SQLITE_OK) break;
    ++place;
    if (const auto* text = std::get_if<std::string>(&value)) {
      code = sqlite3_bind_blob64(prepared, place, text->data(), text->size(), nullptr);
    } else if (const auto* real = std::get_if<double>(&value)) {
      code = sqlite3_bind_double(prepared, place, *real);
    } else {
      code = sqlite3_bind_int64(prepared, place, std::get<int64_t>(value));
    }
  }
  if (code == SQLITE_OK) code = sqlite3_step(prepared);
  while (code == SQLITE_ROW)
    code = !read || read(prepared) ? sqlite3_step(prepared) : SQLITE_CORRUPT;
  return ToStatus(code);
}

absl::StatusOr<std::vector<ModelRecord>> Database::ReadModels() {
  std::vector<ModelRecord> records;
  STICKY_RETURN_IF_ERROR(Execute("SELECT number, model FROM models", {}, [&](sqlite3_stmt* row) {
    ModelRecord& record = records.emplace_back();
    record.number = sqlite3_column_int64(row, 0);
    return record.model.ParseFromString(Blob(row, 1));
  }));
  return records;
}

absl::StatusOr<std::vector<JobRecord>> Database::ReadJobs() {
  std::vector<JobRecord> records;
  STICKY_RETURN_IF_ERROR(
      Execute("SELECT number, job, request, step_length, warmup_steps, cancel_requested, skeletons "
              "FROM jobs",
              {}, [&](sqlite3_stmt* row) {
                JobRecord& record = records.emplace_back();
                record.number = sqlite3_column_int64(row, 0);
                record.step_length = sqlite3_column_double(row, 3);
                record.warmup_steps = sqlite3_column_int64(row, 4);
                record.cancel_requested = sqlite3_column_int64(row, 5) != 0;
                const std::string marks = Blob(row, 6);
                if (!record.job.ParseFromString(Blob(row, 1)) ||
                    !record.request.ParseFromString(Blob(row, 2)) || marks.empty() ||
                    marks.size() != record.job.spec().chains() * sizeof(SkeletonMark)) {
                  return false;
                }
                record.skeletons.resize(record.job.spec().chains());
                std::memcpy(record.skeletons.data(), marks.data(), marks.size());
                return true;
              }));
  return records;
}

absl::Status Database::Insert(const ModelRecord& record) {
  return Change("INSERT INTO models VALUES (?, ?, ?)",
                {record.number, record.model.id(), record.model.SerializeAsString()});
}

absl::Status Database::Insert(const JobRecord& record) {
  return Change("INSERT INTO jobs VALUES (?, ?, ?, ?, ?, ?, 0, ?)",
                {record.number, record.job.id(), record.job.SerializeAsString(),
                 record.request.SerializeAsString(), record.step_length, record.warmup_steps,
                 Pack(record.skeletons)});
}

// A request to cancel stands until the job has stopped.
absl::Status Database::Update(const JobRecord& record) {
  const bool running = record.job.state() == v1::Job::RUNNING;
  return Change(
      "UPDATE jobs SET job = ?, skeletons = ?, cancel_requested = cancel_requested AND ? WHERE id "
      "= ?",
      {record.job.SerializeAsString(), Pack(record.skeletons), int64_t{running}, record.job.id()});
}

absl::Status Database::RequestCancel(const std::string& job_id) {
  return Change("UPDATE jobs SET cancel_requested = 1 WHERE id = ?", {job_id});
}

absl::Status Database::DeleteModel(const std::string& id) {
  return Change("DELETE FROM models WHERE id = ?", {id});
}

absl::Status Database::DeleteJob(const std::string& id) {
  return Change("DELETE FROM jobs WHERE id = ?", {id});
}

}  // namespace sticky
