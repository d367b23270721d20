#include "output/destination.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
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

/// The entry of /dev/fd or /proc/PID/fd to which a path leads, as /dev/stdout does. Empty if there
/// is none. The file behind it is open already, and may hold what others wrote.
std::filesystem::path descriptor_entry(std::filesystem::path path) {
  std::error_code error;
  for (int links = 0; links < 40 && !error; ++links) {
    const auto folder =
        std::filesystem::canonical(std::filesystem::absolute(path).parent_path(), error);
    if (error) break;
    if (folder == "/dev/fd" || (folder.filename() == "fd" && folder.string().starts_with("/proc/")))
      return folder / path.filename();
    path = folder / std::filesystem::read_symlink(path, error);
  }
  return {};
}

/// The number of such an entry, if it is this process's, and else -1.
int own_descriptor(const std::filesystem::path& entry) {
  const std::string own = "/proc/" + std::to_string(getpid()) + "/";
  if (!entry.string().starts_with(own) && entry.parent_path() != "/dev/fd") return -1;
  const std::string name = entry.filename().string();
  int descriptor = -1;
  const char* const stop = std::from_chars(name.data(), name.data() + name.size(), descriptor).ptr;
  return stop == name.data() + name.size() ? descriptor : -1;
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
  const std::filesystem::path entry = descriptor_entry(path_);
  descriptor_ = own_descriptor(entry);
  if (descriptor_ >= 0 && (fcntl(descriptor_, F_GETFL) & O_ACCMODE) == O_RDONLY) {
    errno = EBADF;
    fail();
  }
  if (descriptor_ >= 0 && fcntl(descriptor_, F_GETFL) < 0) fail();
  in_place_ = is_special(path_) || !entry.empty();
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
  if (in_place_) {
    if (error) path_ = entry;
    return;
  }
  if (error) throw std::runtime_error("cannot write " + name_ + ": " + error.message());
  if (access(path_.parent_path().c_str(), W_OK) != 0) fail();
  if (access(path_.c_str(), W_OK) != 0 && errno != ENOENT) fail();
}

void Destination::fail() const {
  throw std::runtime_error("cannot write " + name_ + ": " + std::generic_category().message(errno));
}

void Destination::write(std::string_view text) const {
  if (!in_place_) {
    replace_file(text);
    return;
  }
  const int descriptor =
      descriptor_ >= 0 ? dup(descriptor_) : open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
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
