#include "files/text.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <iconv.h>
#include <memory>

#include "names.hpp"

namespace cli {

namespace {

using namespace std::string_view_literals;

std::string line_at(std::string_view before) {
  const auto breaks = std::max(std::count(before.begin(), before.end(), '\n'),
                               std::count(before.begin(), before.end(), '\r'));
  return ", line " + std::to_string(breaks + 1);
}

std::string convert(std::string& bytes, const std::string& encoding, const std::string& source) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1)
    throw Refusal("--encoding cannot be " + quote(encoding) +
                  ". The command iconv -l lists the names.");
  const std::unique_ptr<void, decltype(&iconv_close)> converter(opened, iconv_close);
  std::string text;
  std::array<char, 1U << 16U> buffer{};
  char* in = bytes.data();
  bool stuck = false;
  for (std::size_t left = bytes.size(); left > 0 && !stuck;) {
    char* out = buffer.data();
    std::size_t room = buffer.size();
    stuck =
        iconv(opened, &in, &left, &out, &room) == static_cast<std::size_t>(-1) && errno != E2BIG;
    text.append(buffer.data(), out);
  }
  // An encoding with combining accents holds its last letter back, in case one follows.
  char* end = buffer.data();
  std::size_t space = buffer.size();
  iconv(opened, nullptr, nullptr, &end, &space);
  text.append(buffer.data(), end);
  if (stuck)
    throw Refusal(source + line_at(text) + " is not text in " + encoding +
                  ". Name its encoding with --encoding, or save it as UTF-8.");
  return text;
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

}  // namespace

std::string decode(std::string bytes, const std::string& source, const Reading& reading) {
  std::string encoding = marked_encoding(bytes);
  if (encoding.empty()) encoding = reading.encoding;
  const auto binary = [&] {
    return Refusal(source + " is not a text file, nor one of Stata, SPSS or SAS. Save it as CSV.");
  };
  if (encoding.empty() && bytes.find('\0') != std::string::npos) throw binary();
  if (const std::string_view valid =
          std::string_view(bytes).substr(0, encoding.empty() ? valid_utf8(bytes) : bytes.size());
      valid.size() < bytes.size()) {
    if (!looks_western(bytes)) {
      throw Refusal(source + line_at(valid) +
                    " is not UTF-8, and the file does not look like Windows-1252 either. Name its "
                    "encoding with --encoding, or save it all as UTF-8.");
    }
    encoding = "Windows-1252";
    reading.notes.add(
        source +
        " is not UTF-8, and was read as Windows-1252. If its names look wrong, pass --encoding.");
  }
  std::string text = encoding.empty() ? std::move(bytes) : convert(bytes, encoding, source);
  if (text.find('\0') != std::string::npos) throw binary();
  if (valid_utf8(text) < text.size())
    throw Refusal(source + " holds a character beyond Unicode. Save it as UTF-8.");
  if (text.starts_with("\uFEFF")) text.erase(0, 3);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
  return text;
}

}  // namespace cli
