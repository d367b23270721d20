#pragma once

#include <cstddef>
#include <memory>
#include <string>

#include "files/reading.hpp"

namespace cli {

/// Turns a file's bytes into UTF-8 without a byte-order mark, piece by piece.
class Decoder {
 public:
  Decoder(std::string source, const Reading& reading);

  /// A letter that the piece cuts through waits for the next.
  std::string feed(std::string bytes, bool last);

 private:
  void open(const std::string& encoding);
  void guess(const std::string& bytes);
  std::string convert(std::string& bytes, bool last);
  [[nodiscard]] std::string place(std::string_view before) const;

  std::string source_;
  const Reading* reading_;
  std::string encoding_;  // Empty while the bytes are UTF-8 without saying so.
  std::shared_ptr<void> converter_;
  std::string waiting_;
  std::size_t feeds_ = 0;  // Line feeds and carriage returns in the earlier pieces.
  std::size_t returns_ = 0;
  bool started_ = false;
  bool guessed_ = false;
  bool had_utf8_ = false;  // Beyond ASCII.
  std::string not_utf8_;   // The first line that is not.
};

/// The same of a whole file.
std::string decode(std::string bytes, const std::string& source, const Reading& reading);

}  // namespace cli
