#pragma once

#include <cstddef>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>

#include "files/reading.hpp"

namespace cli {

/// The bytes of a file, of standard input or of a string, piece by piece. gzip is unpacked.
class Bytes {
 public:
  /// It refers to `reading`. The path "-" is standard input.
  Bytes(const std::string& path, const Reading& reading);
  Bytes(std::string bytes, std::string source, const Reading& reading);
  Bytes(const Bytes&) = delete;
  Bytes& operator=(const Bytes&) = delete;
  ~Bytes();

  [[nodiscard]] const std::string& source() const { return source_; }  ///< For messages.
  [[nodiscard]] bool done() const { return done_; }
  /// The share that has been read, or 0 if the size is not known.
  [[nodiscard]] double share() const;

  /// Appends the next piece.
  void read(std::string& bytes);

  /// All the bytes, of which `start` has those that were read. A plain file is mapped, and not
  /// copied. They live as long as this and `start` do.
  std::string_view whole(std::string& start);
  /// Says that a reader of those has come so far, and will hardly go back.
  void passed(std::size_t place);

 private:
  struct Inflater;

  void look_for_gzip();
  bool take_raw(std::size_t count);
  void inflate_into(std::string& bytes);

  std::string source_;
  const Reading* reading_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, nullptr};
  std::size_t size_ = 0;
  std::string raw_;  // Read, and from `used_` on not yet handed over.
  std::size_t used_ = 0;
  std::size_t taken_ = 0;  // Of the file.
  std::size_t given_ = 0;  // After unpacking.
  std::unique_ptr<Inflater> inflater_;
  void* mapped_ = nullptr;
  bool done_ = false;
};

}  // namespace cli
