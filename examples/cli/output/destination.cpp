#include "output/destination.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <fcntl.h>
#include <stdexcept>
#include <sys/stat.h>
#include <system_error>
#include <unistd.h>

#include "names.hpp"

namespace cli {

namespace {

bool write_all(int descriptor, std::string_view text) {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor, text.data(), text.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) text.remove_prefix(static_cast<std::size_t>(written));
  }
  return true;
}

/// Ctrl-C ends the program at once, except during the moment in which a temporary file exists. A
/// signal that comes then is kept, and raised again when the file is gone.
class DeferredSignals {
 public:
  DeferredSignals() {
    for (std::size_t k = 0; k < signals.size(); ++k) {
      previous_[k] = std::signal(signals[k], [](int signal) { received = signal; });
    }
  }
  DeferredSignals(const DeferredSignals&) = delete;
  DeferredSignals& operator=(const DeferredSignals&) = delete;
  ~DeferredSignals() {
    for (std::size_t k = 0; k < signals.size(); ++k) {
      static_cast<void>(std::signal(signals[k], previous_[k]));
    }
    if (received != 0) static_cast<void>(std::raise(received));
  }

 private:
  static constexpr std::array signals{SIGINT, SIGTERM, SIGHUP};
  static inline volatile std::sig_atomic_t received = 0;
  std::array<void (*)(int), signals.size()> previous_{};
};

/// A device or a pipe is written to, not replaced.
bool is_special(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::is_other(path, ignored);
}

}  // namespace

Destination::Destination(const std::string& option, const std::string& path,
                         const std::vector<std::string>& inputs)
    : name_("standard output") {
  // A closed pipe and a file size limit are then errors that write() reports.
  static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  if (path.empty() || path == "-") return;
  name_ = path;
  path_ = path;
  if (is_special(path_)) return;

  std::error_code error;
  const auto same = std::find_if(inputs.begin(), inputs.end(), [&](const std::string& input) {
    return std::filesystem::equivalent(path_, input, error);
  });
  if (same != inputs.end())
    throw Refusal(option + " would overwrite the input " + *same + ". Choose another file.");
  if (std::filesystem::is_directory(path_, error))
    throw Refusal(option + " " + path + " is a folder");
  path_ = std::filesystem::weakly_canonical(std::filesystem::absolute(path_), error);
  if (error) throw std::runtime_error("cannot write " + name_ + ": " + error.message());
  if (access(path_.parent_path().c_str(), W_OK) != 0) fail();
  if (access(path_.c_str(), W_OK) != 0 && errno != ENOENT) fail();
}

void Destination::fail() const {
  throw std::runtime_error("cannot write " + name_ + ": " + std::generic_category().message(errno));
}

void Destination::write(std::string_view text) const {
  if (!path_.empty() && !is_special(path_)) {
    replace_file(text);
    return;
  }
  const int descriptor = path_.empty() ? STDOUT_FILENO : open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor < 0 || !write_all(descriptor, text) || close(descriptor) != 0) fail();
}

void Destination::replace_file(std::string_view text) const {
  struct stat old{};
  const mode_t mask = umask(0);
  umask(mask);
  const mode_t mode = stat(path_.c_str(), &old) == 0 ? old.st_mode & 0777U : 0666U & ~mask;

  const DeferredSignals deferred;
  std::string temporary = (path_.parent_path() / ".smallarea-XXXXXX").string();
  const int descriptor = mkstemp(temporary.data());
  if (descriptor < 0) fail();
  static_cast<void>(fchmod(descriptor, mode));  // Some file systems have no modes.
  const bool written = write_all(descriptor, text) && fsync(descriptor) == 0;
  if (close(descriptor) != 0 || !written || rename(temporary.c_str(), path_.c_str()) != 0) {
    const int cause = errno;
    unlink(temporary.c_str());
    errno = cause;
    fail();
  }
}

}  // namespace cli
