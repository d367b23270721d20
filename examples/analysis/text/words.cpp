#include "analysis/text/words.hpp"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>

namespace analysis {

namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto fold = [](char c) { return std::tolower(static_cast<unsigned char>(c)); };
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), std::size_t{0});
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t swapped = diagonal + (fold(letter) == fold(b[j - 1]) ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({swapped, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string quote(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 80);
  const auto continues_letter = [](char c) { return (static_cast<unsigned char>(c) >> 6U) == 2; };
  while (length > 0 && length < text.size() && continues_letter(text[length])) --length;
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c == 127; }, '?');
  return "'" + shown + (length < text.size() ? "...'" : "'");
}

std::string join(const std::vector<std::string>& items, std::size_t most) {
  std::string text;
  for (std::size_t k = 0; k < std::min(items.size(), most); ++k) {
    text += (k == 0 ? "" : ", ") + items[k];
  }
  if (items.size() > most) text += " and " + std::to_string(items.size() - most) + " more";
  return text;
}

std::vector<std::string> split(std::string_view list) {
  std::vector<std::string> parts(1);
  for (const char letter : list) {
    if (letter == ',') {
      parts.emplace_back();
    } else {
      parts.back() += letter;
    }
  }
  return parts;
}

bool is_among(const std::string& name, const std::vector<std::string>& names) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

std::string nearest(std::string_view word, const std::vector<std::string>& candidates) {
  constexpr std::size_t compared = 100;  // Keeps the search quick on very long cells.
  std::string best;
  std::size_t least = 2 * compared;
  for (const std::string& candidate : candidates) {
    const std::size_t distance =
        edit_distance(word.substr(0, compared), std::string_view(candidate).substr(0, compared));
    if (distance < least) {
      least = distance;
      best = candidate;
    }
  }
  return best;
}

}  // namespace analysis
