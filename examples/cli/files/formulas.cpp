#include "files/formulas.hpp"

#include <string_view>

namespace cli {

namespace {

/// Calls `change` on the result so far at each place where a formula starts, be it behind
/// apostrophes. Those get one more, so that no two texts are written alike.
template <class Change>
std::string at_formulas(const std::string& text, const Change& change) {
  std::string result;
  bool at_start = true;
  for (std::size_t k = 0; k < text.size(); ++k) {
    const auto among = [&](std::size_t at, std::string_view letters) {
      return at < text.size() && letters.find(text[at]) != std::string_view::npos;
    };
    result += text[k];
    if (at_start && among(text.find_first_not_of('\'', k), "=+-@")) change(result);
    at_start = among(k, ";\t\r\n") || (at_start && among(k, " \""));
  }
  return result;
}

}  // namespace

std::string defused(const std::string& text) {
  if (text.starts_with('-') && text.find_first_not_of("0123456789.", 1) == std::string::npos)
    return text;
  return at_formulas(text, [](std::string& result) { result.insert(result.size() - 1, 1, '\''); });
}

std::string restored(std::string text) {
  if (text.find('\'') == std::string::npos) return text;
  return at_formulas(text, [](std::string& result) {
    if (result.back() == '\'') result.pop_back();
  });
}

}  // namespace cli
