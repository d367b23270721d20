#include "files/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <iconv.h>
#include <utility>

#include "names.hpp"

namespace cli {

namespace {

using namespace std::string_view_literals;

std::size_t count_of(char wanted, std::string_view text) {
  std::size_t found = 0;
  for (std::size_t at = text.find(wanted); at != std::string_view::npos;
       at = text.find(wanted, at + 1))
    ++found;
  return found;
}

bool is_ascii(std::string_view text) {
  std::uint64_t all = 0;
  for (std::size_t at = 0; at < text.size(); at += sizeof all) {
    std::uint64_t word = 0;
    if (at + sizeof word <= text.size()) {
      std::memcpy(&word, text.data() + at, sizeof word);
    } else {
      std::memcpy(&word, text.data() + at, text.size() - at);
    }
    all |= word;
  }
  return (all & 0x8080'8080'8080'8080U) == 0;
}

/// The encoding that a byte-order mark gives away, or the zeros of UTF-16. Empty if neither does.
std::string marked_encoding(std::string_view bytes) {
  for (const auto& [mark, name] : {std::pair{"\xEF\xBB\xBF"sv, "UTF-8"},
                                   {"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                   {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                   {"\xFF\xFE"sv, "UTF-16LE"},
                                   {"\xFE\xFF"sv, "UTF-16BE"}}) {
    if (bytes.starts_with(mark)) return name;
  }
  const std::string_view start = bytes.substr(0, 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t k = 0; k < start.size(); ++k) zeros[k % 2] += start[k] == 0 ? 1U : 0U;
  if (8 * std::max(zeros[0], zeros[1]) <= start.size() ||
      8 * std::min(zeros[0], zeros[1]) > std::max(zeros[0], zeros[1]))
    return "";
  return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

/// Western European words have no three accented letters in a row, and none that pair up as UTF-8.
bool looks_western(std::string_view bytes) {
  std::size_t run = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    const auto byte = static_cast<unsigned char>(bytes[at]);
    run = byte >= 0x80 && byte != 0xA0 ? run + 1 : 0;
    if (run > 2 ||
        (byte >= 0xC2 && byte <= 0xC5 && analysis::first_letter(bytes.substr(at)).size > 1))
      return false;
  }
  return true;
}

Refusal binary(const std::string& source) {
  return Refusal{source + " is not a text file, nor one of Stata, SPSS or SAS. Save it as CSV."};
}

}  // namespace

Decoder::Decoder(std::string source, const Reading& reading)
    : source_(std::move(source)), reading_(&reading) {}

std::string Decoder::place(std::string_view before) const {
  const std::size_t breaks =
      std::max(feeds_ + count_of('\n', before), returns_ + count_of('\r', before));
  return source_ + ", line " + std::to_string(breaks + 1);
}

void Decoder::open(const std::string& encoding) {
  encoding_ = encoding;
  if (encoding.empty()) return;
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1)
    throw Refusal("--encoding cannot be " + quote(encoding) +
                  ". The command iconv -l lists the names.");
  converter_.reset(opened, iconv_close);
}

std::string Decoder::convert(std::string& bytes, bool last) {
  std::string text;
  std::array<char, 1U << 16U> buffer{};
  char* in = bytes.data();
  int fault = 0;
  for (std::size_t left = bytes.size(); left > 0 && fault == 0;) {
    char* out = buffer.data();
    std::size_t room = buffer.size();
    if (iconv(converter_.get(), &in, &left, &out, &room) == static_cast<std::size_t>(-1) &&
        errno != E2BIG)
      fault = errno;
    text.append(buffer.data(), out);
  }
  if (fault == EINVAL && !last) {
    waiting_.insert(waiting_.begin(), in, bytes.data() + bytes.size());
  } else if (fault != 0) {
    throw Refusal(place(text) + " is not text in " + encoding_ +
                  ". Name its encoding with --encoding, or save it as UTF-8.");
  }
  if (!last) return text;
  // An encoding with combining accents holds its last letter back, in case one follows.
  char* end = buffer.data();
  std::size_t space = buffer.size();
  iconv(converter_.get(), nullptr, nullptr, &end, &space);
  return text.append(buffer.data(), end);
}

/// For a file that does not name its encoding: UTF-8, or else Windows-1252 throughout.
void Decoder::guess(const std::string& bytes) {
  if (bytes.find('\0') != std::string::npos) throw binary(source_);
  const std::size_t valid = valid_utf8(bytes);
  if (!guessed_ && valid == bytes.size()) {
    had_utf8_ = had_utf8_ || !is_ascii(bytes);
    return;
  }
  if (!guessed_) not_utf8_ = place(std::string_view(bytes).substr(0, valid));
  if (had_utf8_ || !looks_western(bytes)) {
    throw Refusal(not_utf8_ +
                  " is not UTF-8, and the file does not look like Windows-1252 either. Name its "
                  "encoding with --encoding, or save it all as UTF-8.");
  }
  if (std::exchange(guessed_, true)) return;
  open("Windows-1252");
  reading_->notes.add(
      source_ +
      " is not UTF-8, and was read as Windows-1252. If its names look wrong, pass --encoding.");
}

std::string Decoder::feed(std::string bytes, bool last) {
  const bool first = !std::exchange(started_, true);
  if (first) open(marked_encoding(bytes).empty() ? reading_->encoding : marked_encoding(bytes));
  bytes.insert(0, std::exchange(waiting_, {}));
  if (encoding_.empty() || guessed_) {
    // The next piece starts where a letter does, if one starts among the last four bytes.
    for (std::size_t back = 1; !last && back <= std::min<std::size_t>(4, bytes.size()); ++back) {
      const std::size_t at = bytes.size() - back;
      if (static_cast<unsigned char>(bytes[at]) >> 6U == 2) continue;
      waiting_ = bytes.substr(at);
      bytes.resize(at);
      break;
    }
    guess(bytes);
  }
  std::string text = converter_ ? convert(bytes, last) : std::move(bytes);
  if (converter_ && text.find('\0') != std::string::npos) throw binary(source_);
  if (converter_ && valid_utf8(text) < text.size())
    throw Refusal(source_ + " holds a character beyond Unicode. Save it as UTF-8.");
  if (first && text.starts_with("\uFEFF")) text.erase(0, 3);
  if (last && text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
  if (!last) {
    feeds_ += count_of('\n', text);
    returns_ += count_of('\r', text);
  }
  return text;
}

std::string decode(std::string bytes, const std::string& source, const Reading& reading) {
  return Decoder(source, reading).feed(std::move(bytes), true);
}

}  // namespace cli
