#include "analysis/text/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#ifndef SMALLAREA_WITHOUT_FAST_FLOAT
#include <fast_float/fast_float.h>
#else
#include <locale>
#include <sstream>
#endif

#include "analysis/text/letters.hpp"

namespace analysis {

namespace {

std::optional<double> read_plain(std::string_view text) {
  double value = 0;
#ifndef SMALLAREA_WITHOUT_FAST_FLOAT
  const auto [stop, error] =
      fast_float::from_chars(std::to_address(text.begin()), std::to_address(text.end()), value);
  const bool whole = error == std::errc{} && stop == std::to_address(text.end());
#else
  // R hands its numbers over as such, so this is seldom needed. Apple's from_chars reads no double.
  if (text.starts_with('+') || text.find_first_not_of("0123456789.eE+-") != std::string_view::npos)
    return std::nullopt;
  std::istringstream stream{std::string(text)};
  stream.imbue(std::locale::classic());
  const bool whole = stream >> value && stream.eof();
#endif
  return whole && std::isfinite(value) ? std::optional{value} : std::nullopt;
}

/// One to three digits that do not start with 0, then groups of three. In India all but the last
/// have two.
bool is_grouped(std::string_view whole, char mark) {
  const std::size_t first = whole.find(mark);
  if (first == 0 || first > 3 || whole[0] == '0' || whole.size() < first + 4 ||
      whole[whole.size() - 4] != mark)
    return false;
  const std::string_view middle = whole.substr(first, whole.size() - 4 - first);
  const auto every = [&](std::size_t step) {
    for (std::size_t k = 0; k < middle.size(); ++k) {
      if ((middle[k] == mark) != (k % step == 0)) return false;
    }
    return middle.size() % step == 0;
  };
  return whole.find(mark, whole.size() - 3) == std::string_view::npos &&
         (every(4) || (mark == ',' && first < 3 && every(3)));
}

std::optional<double> read_with(std::string text, char decimal, char thousands) {
  const std::size_t sign = text.starts_with('-') ? 1 : 0;
  const std::size_t end = std::min(text.size(), text.find_first_of(std::string{decimal, 'e', 'E'}));
  const std::string_view whole = std::string_view(text).substr(sign, end - sign);
  const std::size_t mark = whole.find_first_not_of("0123456789");
  if (mark != std::string_view::npos) {
    const char found = whole[mark];
    // A number with an exponent has no thousands.
    const bool allowed =
        (found == thousands || found == ' ') && text.find_first_of("eE") == std::string::npos;
    if (!allowed || !is_grouped(whole, found) || text.find(found, end) != std::string::npos)
      return std::nullopt;
    std::erase(text, found);
  }
  if (text.find(thousands) != std::string::npos) return std::nullopt;
  std::replace(text.begin(), text.end(), decimal, '.');
  return read_plain(text);
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
}

bool is_status(std::string_view letters) {
  return !letters.empty() && letters.size() <= 4 &&
         std::ranges::all_of(letters, [](char letter) { return letter >= 'a' && letter <= 'z'; });
}

std::string plain_part(std::string_view id) {
  if (id.empty() || id.find_first_not_of("0123456789.eE+") != std::string_view::npos)
    return std::string(id);
  if (id.find('+') != std::string_view::npos) {
    const auto value = read_plain(id);
    if (value && *value == std::floor(*value) && *value < 0x1p53) return digits_of(*value);
  } else if (const std::size_t point = id.find_first_not_of("0123456789");
             point > 0 && point < id.size() - 1 && id[point] == '.' &&
             id.find_first_not_of('0', point + 1) == std::string_view::npos) {
    return std::string(id.substr(0, point));
  }
  return std::string(id);
}

}  // namespace

Numeral read_numeral(std::string_view cell) {
  cell = trim(cell);
  Numeral numeral{.percent = cell.ends_with('%')};
  if (numeral.percent) cell = trim(cell.substr(0, cell.size() - 1));
  if (cell.starts_with('+') && !cell.starts_with("+-")) cell.remove_prefix(1);
  if (cell.empty() || cell.size() > 400) return {};
  numeral.with_point = read_plain(cell);
  if (numeral.with_point) {
    const std::size_t point = cell.find('.');
    if (point == std::string_view::npos) numeral.with_comma = numeral.with_point;
    if (point == std::string_view::npos || cell.size() - point != 4) return numeral;
  }
  std::string text(cell);
  for (const char* minus : {"\u2212", "\u2013"}) replace_all(text, minus, "-");
  for (const char* gap : {"\u00A0", "\u202F", "\u2009", "\u2019", "'"}) replace_all(text, gap, " ");
  if (text.find_first_not_of("0123456789+-eE., ") != std::string::npos) return {};
  return {read_with(text, '.', ','), read_with(text, ',', '.'), numeral.percent};
}

bool is_numeral(std::string_view cell) {
  const Numeral numeral = read_numeral(cell);
  return numeral.with_point || numeral.with_comma;
}

bool is_missing(std::string_view cell) {
  cell = trim(cell);
  return cell.empty() || cell == "NA" || cell == "NaN" || cell == "." || cell == "..";
}

bool is_agency_code(double value) {
  constexpr std::array codes{-222222222.0, -333333333.0, -555555555.0,
                             -666666666.0, -888888888.0, -999999999.0};
  // Stata's usual type holds seven digits, so there the codes are rounded.
  const auto fits = [&](double code) {
    return value == code || (value == std::floor(value) && std::abs(value - code) < 64 &&
                             static_cast<float>(value) == static_cast<float>(code));
  };
  return value < least_plain_number && std::ranges::any_of(codes, fits);
}

bool is_agency_code(std::string_view cell) {
  cell = trim(cell);
  if (cell.empty() || (cell[0] >= '0' && cell[0] <= '9')) return false;
  if (cell[0] == ':') return cell.size() == 1 || is_status(trim(cell.substr(1)));
  constexpr std::array<std::string_view, 6> marks{"-", "N", "(X)", "**", "***", "*****"};
  if (std::ranges::count(marks, cell) > 0) return true;
  if (cell.size() < 10) return false;
  const Numeral numeral = read_numeral(cell);
  return is_agency_code(numeral.with_point.value_or(numeral.with_comma.value_or(0)));
}

bool is_controlled_code(std::string_view cell) {
  if (!is_agency_code(cell)) return false;
  const Numeral numeral = read_numeral(cell);
  return trim(cell) == "*****" ||
         std::abs(numeral.with_point.value_or(numeral.with_comma.value_or(0)) + 555555555) < 64;
}

std::string_view without_status(std::string_view cell) {
  const std::string_view text = trim(cell);
  const std::size_t space = text.rfind(' ');
  if (space == std::string_view::npos) return cell;
  const std::string_view letters = text.substr(space + 1);
  // These would change the number's size.
  constexpr std::array<std::string_view, 9> multiples{"k",   "m",   "mn",  "bn", "mio",
                                                      "mil", "mln", "mrd", "tsd"};
  const bool status = is_status(letters) && std::ranges::count(multiples, letters) == 0;
  return status && is_numeral(text.substr(0, space)) ? text.substr(0, space) : cell;
}

std::string plain_digits(std::string_view id) {
  std::string plain;
  for (std::size_t slash = id.find('/'); slash != std::string_view::npos; slash = id.find('/')) {
    plain += plain_part(id.substr(0, slash)) + '/';
    id.remove_prefix(slash + 1);
  }
  return plain + plain_part(id);
}

std::string digits_of(double value) {
  if (std::isnan(value)) return "";
  std::array<char, 32> digits{};
  const bool whole = value == std::floor(value) && std::abs(value) < 1e20;
  return {digits.data(),
          std::to_chars(digits.data(), digits.data() + digits.size(), value,
                        whole ? std::chars_format::fixed : std::chars_format::general)
              .ptr};
}

}  // namespace analysis
