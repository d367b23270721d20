#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

namespace test {

/// A table as its cells. The first row is the header, and the first column holds the ids.
using Cells = std::vector<std::vector<std::string>>;

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

inline std::string written(const Cells& table, const std::string& separator = ",",
                           const std::string& end = "\n") {
  std::string text;
  for (const auto& row : table) {
    for (std::size_t k = 0; k < row.size(); ++k)
      text += row[k] + (k + 1 < row.size() ? separator : end);
  }
  return text;
}

/// Changes every cell from the given row and column on.
inline Cells changed(Cells table, std::size_t first,
                     const std::function<std::string(const std::string&)>& change) {
  for (std::size_t row = first; row < table.size(); ++row) {
    for (std::size_t k = first; k < table[row].size(); ++k) table[row][k] = change(table[row][k]);
  }
  return table;
}

inline std::string in_quotes(const std::string& cell) {
  return '"' + replaced(cell, "\"", "\"\"") + '"';
}

/// For text whose only letter beyond ASCII is ö.
inline std::string utf16(const std::string& text, bool little) {
  std::string bytes;
  for (const char letter : replaced(text, "ö", "\xF6"))
    bytes += little ? std::string{letter, '\0'} : std::string{'\0', letter};
  return bytes;
}

/// A mark between the thousands of a number with a decimal point.
inline std::string grouped(std::string number, const std::string& mark) {
  const std::size_t point = number.find('.');
  return point != std::string::npos && point > (number.starts_with('-') ? 4U : 3U)
             ? number.insert(point - 3, mark)
             : number;
}

}  // namespace test
