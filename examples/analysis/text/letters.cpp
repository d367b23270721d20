#include "analysis/text/letters.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <clocale>
#include <cstdint>
#include <cstring>
#include <cwctype>

namespace analysis {

namespace {

using namespace std::string_view_literals;

constexpr std::array blanks{" "sv,      "\t"sv,     "\u00A0"sv, "\u202F"sv,
                            "\u2009"sv, "\u200B"sv, "\uFEFF"sv};

/// Where the system has no locale for Unicode, only the capitals of Latin-1, Greek and Russian.
char32_t small_letter(char32_t code) {
#ifdef __linux__
  static const locale_t unicode =
      newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);  // NOLINT(misc-misplaced-const)
  if (unicode != nullptr) return towlower_l(code, unicode);
#endif
  const auto within = [&](char32_t first, char32_t last) { return code >= first && code <= last; };
  const bool capital =
      (within(0xC0, 0xDE) && code != 0xD7) || within(0x391, 0x3A9) || within(0x410, 0x42F);
  return capital ? code + 0x20 : code;
}

}  // namespace

Letter first_letter(std::string_view text) {
  const auto byte = [&](std::size_t k) { return static_cast<unsigned char>(text[k]); };
  if (byte(0) < 0x80) return {byte(0), 1};
  const auto size = static_cast<std::size_t>(std::countl_one(byte(0)));
  if (size < 2 || size > 4 || size > text.size()) return {};
  char32_t code = byte(0) & (0x7FU >> size);
  for (std::size_t k = 1; k < size; ++k) {
    if (byte(k) >> 6U != 2) return {};
    code = (code << 6U) | (byte(k) & 0x3FU);
  }
  constexpr std::array<char32_t, 3> least{0x80, 0x800, 0x10000};
  if (code < least[size - 2] || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) return {};
  return {code, size};
}

std::size_t valid_utf8(std::string_view text) {
  std::size_t at = 0;
  while (at < text.size()) {
    if (std::uint64_t word = 0; at + sizeof word <= text.size()) {
      std::memcpy(&word, text.data() + at, sizeof word);
      if ((word & 0x8080'8080'8080'8080U) == 0) {
        at += sizeof word;
        continue;
      }
    }
    const std::size_t size = first_letter(text.substr(at)).size;
    if (size == 0) break;
    at += size;
  }
  return at;
}

std::string_view trim(std::string_view text) {
  const auto plain = [](char letter) { return letter > ' ' && letter < 127; };
  for (std::size_t before = 0;
       !text.empty() && text.size() != before && !(plain(text.front()) && plain(text.back()));) {
    before = text.size();
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string fold(std::string_view text) {
  std::string key;
  for (text = trim(text); !text.empty();) {
    const auto [code, size] = first_letter(text);
    const std::string_view letter = text.substr(0, std::max<std::size_t>(size, 1));
    text.remove_prefix(letter.size());
    if (trim(letter).empty() || code == '\n' || code == '\r') {
      if (!key.ends_with(' ')) key += ' ';
    } else if (size == 1) {
      key += static_cast<char>(code >= 'A' && code <= 'Z' ? code - 'A' + 'a' : code);
    } else if (size == 0) {
      key += letter;
    } else {
      key += "\xFF" + std::to_string(small_letter(code)) + "\xFF";  // It is only ever compared.
    }
  }
  return key;
}

}  // namespace analysis
