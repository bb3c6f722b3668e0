// Loaded with LD_PRELOAD, this makes the C library fail as other systems do. STICKY_FAULT says how.
#include <dlfcn.h>
#include <fcntl.h>
#include <netdb.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <string_view>

namespace {

std::string_view Fault() {
  const char* const fault = secure_getenv("STICKY_FAULT");
  return fault == nullptr ? "" : fault;
}

template <typename Function>
Function* Real(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

int Fail(int code) {
  errno = code;
  return -1;
}

// Whether the fault is `kind` and then a part of this file's name.
bool Strikes(std::string_view kind, int file) {
  if (!Fault().starts_with(kind)) return false;
  std::error_code ignored;
  const std::string name =
      std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(file), ignored).filename();
  return name.find(Fault().substr(kind.size())) != std::string::npos;
}

int Control(int file, int command, void* argument) {
  if (command == F_SETLK && Fault() == "ENOLCK") return Fail(ENOLCK);
  if (command == F_SETLK && Fault() == "ENOSYS") return Fail(ENOSYS);
  return Real<int(int, int, ...)>("fcntl64")(file, command, argument);
}

}  // namespace

// NOLINTBEGIN(readability-*, cert-dcl50-cpp): the C library's own declarations
extern "C" {

int fclose(FILE* file) {
  const bool strikes = Strikes("close:", fileno(file));
  const int result = Real<int(FILE*)>("fclose")(file);
  return strikes ? Fail(EDQUOT) : result;
}

int fsync(int file) {
  struct stat status{};
  if (Fault() == "folder-sync" && fstat(file, &status) == 0 && S_ISDIR(status.st_mode))
    return Fail(EINVAL);
  if (Strikes("slow:", file)) usleep(500'000);
  return Real<int(int)>("fsync")(file);
}

int fcntl64(int file, int command, ...) {
  va_list arguments;
  va_start(arguments, command);
  void* const argument = va_arg(arguments, void*);
  va_end(arguments);
  return Control(file, command, argument);
}
int fcntl(int file, int command, ...) noexcept(false) __attribute__((alias("fcntl64")));

// The file shrinks just after it is mapped.
void* mmap(void* start, size_t size, int protection, int flags, int file, off_t offset) {
  if (Strikes("shrink:", file) &&
      truncate(("/proc/self/fd/" + std::to_string(file)).c_str(), 4096) != 0) {
    std::abort();
  }
  return Real<decltype(mmap)>("mmap")(start, size, protection, flags, file, offset);
}

int getaddrinfo(const char* host, const char* service, const addrinfo* hints, addrinfo** found) {
  if (Fault() == "lookup") return EAI_AGAIN;
  // As glibc answers for an IPv4 address on a host whose only other addresses are IPv6.
  if (Fault() == "ipv6-only" && (hints == nullptr || (hints->ai_flags & AI_ADDRCONFIG) != 0))
    return EAI_ADDRFAMILY;
  return Real<decltype(getaddrinfo)>("getaddrinfo")(host, service, hints, found);
}
}
// NOLINTEND(readability-*, cert-dcl50-cpp)
