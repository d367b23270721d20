#include "analysis/report/html.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace analysis {

std::string escape(std::string_view text) {
  std::string safe;
  for (const char letter : text) {
    const bool special = std::string_view("&<>\"'").find(letter) != std::string_view::npos;
    safe += special ? "&#" + std::to_string(letter) + ";" : std::string(1, letter);
  }
  return safe;
}

std::string rounded(double value, int digits) {
  if (!std::isfinite(value)) return "";
  if (value == 0) return "0";
  const int power = static_cast<int>(std::floor(std::log10(std::abs(value))));
  const bool plain = power > -5 && power < 10;
  std::array<char, 48> text{};
  return {text.begin(),
          std::to_chars(text.begin(), text.end(), value,
                        plain ? std::chars_format::fixed : std::chars_format::scientific,
                        std::max(digits - 1 - (plain ? power : 0), 0))
              .ptr};
}

std::string element(const std::string& name, const std::string& content,
                    const std::string& attributes) {
  return "<" + name + (attributes.empty() ? "" : " ") + attributes + ">" + content + "</" + name +
         ">";
}

}  // namespace analysis
