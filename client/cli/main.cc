#include <malloc.h>
#include <unistd.h>

#include <cerrno>
#include <exception>
#include <iostream>

#include "client/cli/messages.h"
#include "client/cli/options.h"
#include "client/cli/remedy.h"

namespace {

int ExitStatus(const absl::Status& status) {
  if (status.ok()) return 0;
  const bool bad_input =
      absl::IsInvalidArgument(status) || absl::IsNotFound(status) || absl::IsOutOfRange(status);
  return bad_input ? 2 : 1;
}

}  // namespace

int main(int argc, char** argv) try {
  const auto parsed = sticky::cli::ParseArguments(argc, argv);
  if (const int* exit_status = std::get_if<int>(&parsed)) return *exit_status;
  const auto& options = std::get<sticky::cli::Options>(parsed);
  // By default the heap of a local server's thread grows by one system call for each page.
  mallopt(M_TOP_PAD, 16 << 20);
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  absl::Status status = options.command(options);
  // NFS may report a full disk only when a descriptor of the file is closed.
  if (!std::cout.flush() || (close(dup(STDOUT_FILENO)) != 0 && errno != EBADF))
    status.Update(absl::DataLossError("cannot write to standard output"));
  if (!status.ok()) {
    std::cerr << "sticky: " << sticky::cli::ForTerminal(std::string(status.message()), options)
              << '\n';
    if (const auto command = sticky::cli::OfferedCommand(status))
      std::cerr << "Try this command:\n" << *command << '\n';
  }
  return ExitStatus(status);
} catch (const std::exception& error) {
  std::cerr << "sticky: " << error.what() << '\n';
  return 1;
}
