#include "output/csv.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "files/formulas.hpp"

namespace cli {

namespace {

void append_cell(std::string& csv, const std::string& original) {
  const std::string text = defused(original);
  const bool padded = text.starts_with(' ') || text.ends_with(' ');
  if (!padded && text.find_first_of(",;\t\"\r\n") == std::string::npos) {
    csv += text;
    return;
  }
  csv += '"';
  for (const char letter : text) csv.append(letter == '"' ? 2 : 1, letter);
  csv += '"';
}

void append_cell(std::string& csv, std::uint64_t count) { csv += std::to_string(count); }

void append_cell(std::string& csv, double number) {
  if (!std::isfinite(number)) return;
  std::array<char, 32> digits{};
  csv.append(digits.data(),
             std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

}  // namespace

std::string to_csv(const analysis::Result& result) {
  std::string csv;
  for (const analysis::Column& column : result.columns) csv += column.name + ',';
  csv.back() = '\n';
  for (std::size_t row = 0; row < result.rows(); ++row) {
    for (const analysis::Column& column : result.columns) {
      std::visit([&](const auto& cells) { append_cell(csv, cells[row]); }, column.cells);
      csv += ',';
    }
    csv.back() = '\n';
  }
  return csv;
}

}  // namespace cli
