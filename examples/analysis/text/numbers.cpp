#include "analysis/text/numbers.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include <fast_float/fast_float.h>

#include "analysis/text/letters.hpp"

namespace analysis {

namespace {

std::optional<double> read_plain(std::string_view text) {
  double value = 0;
  const auto [stop, error] =
      fast_float::from_chars(std::to_address(text.begin()), std::to_address(text.end()), value);
  if (error != std::errc{} || stop != std::to_address(text.end()) || !std::isfinite(value))
    return std::nullopt;
  return value;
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
