#include "output/aligned.hpp"

#include <algorithm>
#include <vector>

#include "analysis/report/html.hpp"

namespace cli {

namespace {

std::string shown(double number) { return analysis::rounded(number); }
std::string shown(std::uint64_t count) { return std::to_string(count); }

/// An id must not steer the terminal.
std::string shown(std::string text) {
  std::ranges::replace_if(
      text, [](unsigned char letter) { return letter < ' ' || letter == 127; }, '?');
  return text;
}

/// In UTF-8 characters.
std::size_t width_of(const std::string& text) {
  return static_cast<std::size_t>(
      std::ranges::count_if(text, [](unsigned char letter) { return (letter & 0xC0U) != 0x80; }));
}

}  // namespace

std::string to_aligned(const analysis::Result& result) {
  std::vector<std::string> lines(result.rows() + 1);
  for (const analysis::Column& column : result.columns) {
    std::vector<std::string> cells{column.name};
    std::visit(
        [&](const auto& all) {
          for (const auto& cell : all) cells.push_back(shown(cell));
        },
        column.cells);
    if (std::all_of(cells.begin() + 1, cells.end(),
                    [](const std::string& cell) { return cell.empty(); }))
      continue;
    const std::size_t width = width_of(std::ranges::max(cells, {}, width_of));
    for (std::size_t row = 0; row < lines.size(); ++row) {
      const std::string padding(width - width_of(cells[row]), ' ');
      lines[row] +=
          (column.cells.index() == 0 ? cells[row] + padding : padding + cells[row]) + "  ";
    }
  }
  std::string text;
  for (const std::string& line : lines)
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  return text;
}

}  // namespace cli
