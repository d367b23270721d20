#include "files/layout.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <set>
#include <tuple>
#include <vector>

#include "files/text.hpp"
#include "names.hpp"

namespace cli {

namespace {

/// The first lines that have any content, split at one separator.
struct Trial {
  std::vector<Line> lines;
  std::size_t width = 1;  ///< The commonest number of cells above 1.
  std::size_t score = 0;  ///< The lines of that width, and the numbers in them.

  Trial(std::string_view text, char separator, std::size_t first_line) {
    Scanner scanner(text, separator, first_line);
    std::size_t cells = 0;
    for (Line line;
         lines.size() < 200 && (cells < 100'000 || lines.size() < 10) && scanner.next(line);) {
      cells += line.cells.size();
      if ((line.filled() > 0 && !is_rule(line)) || !line.fault.empty()) lines.push_back(line);
    }
    std::map<std::size_t, std::size_t> scores;
    for (const Line& line : lines) {
      if (line.cells.size() < 2 || !line.fault.empty()) continue;
      const auto numbers = std::count_if(line.cells.begin(), line.cells.end(),
                                         [](const std::string& cell) { return is_numeral(cell); });
      scores[line.cells.size()] += 1 + static_cast<std::size_t>(numbers);
      if (scores[line.cells.size()] <= score) continue;
      width = line.cells.size();
      score = scores[width];
    }
    if (!separates()) score = 0;
  }

  /// A separator is none if it splits only a few titles or notes, or if the quotes do not end at
  /// it.
  [[nodiscard]] bool separates() const {
    const auto count = [&](const auto& test) { return std::ranges::count_if(lines, test); };
    return 3 * count([](const Line& line) { return line.cells.size() > 1; }) >= std::ssize(lines) &&
           count([](const Line& line) { return !line.fault.empty(); }) <
               count([&](const Line& line) {
                 return line.fault.empty() && line.cells.size() == width;
               });
  }

  /// The line with the most of the wanted names, or else the first that is about as full as the
  /// rows.
  [[nodiscard]] std::size_t header(const std::set<std::string>& wanted,
                                   std::size_t& matches) const {
    std::size_t fullest = 0;
    for (const Line& line : lines)
      fullest = std::max(fullest, line.cells.size() == width ? line.filled() : 0);
    std::size_t best = lines.size();
    matches = 0;
    for (std::size_t k = 0; k < lines.size(); ++k) {
      const Line& line = lines[k];
      std::set<std::string> found;
      for (const std::string& cell : line.cells) {
        if (std::string key = fold(cell); wanted.contains(key)) found.insert(std::move(key));
      }
      const bool full = 2 * line.filled() > fullest && line.cells.size() + 1 >= width &&
                        line.width() <= width && line.fault.empty();
      if (found.size() > matches || (best == lines.size() && full)) {
        best = k;
        matches = found.size();
      }
      // Below the first row of numbers, a cell that spells a name is data.
      if (best < k && matches > 0 && lines[best].cells.size() + 1 >= width &&
          2 * lines[best].filled() > fullest && matches > 1 &&
          std::any_of(line.cells.begin(), line.cells.end(),
                      [](const std::string& cell) { return is_numeral(cell); }))
        break;
    }
    return best == lines.size() ? 0 : best;
  }

  /// Decimal commas without quotes also give rows a cell too many, so a comma needs R's quotes or
  /// its row numbers.
  [[nodiscard]] bool has_row_names(std::size_t header, char separator) const {
    if (lines[header].cells.size() + 1 != width) return false;
    std::set<std::string> names;
    bool last_filled = false;
    bool numbered_by_r = true;
    for (std::size_t k = header + 1; k < lines.size(); ++k) {
      const Line& line = lines[k];
      if (line.cells.size() != width) continue;
      last_filled = last_filled || !line.cells.back().empty();
      if (!names.insert(line.cells[0]).second) return false;
      numbered_by_r =
          numbered_by_r && line.starts_quoted && line.cells[0] == std::to_string(names.size());
      if (separator == ',' && !line.starts_quoted && line.cells[0] != std::to_string(names.size()))
        return false;
    }
    return last_filled || numbered_by_r;
  }
};

std::string candidates(Layout& layout, const Reading& reading) {
  std::string marked;
  const std::size_t end = std::min(layout.text.size(), layout.text.find_first_of("\r\n"));
  std::string first(layout.text.substr(0, std::min<std::size_t>(end, 200)));
  std::erase(first, '"');
  if (first.size() > 4 && fold(first.substr(0, 4)) == "sep=" &&
      first.find_first_not_of(",;\t ", 5) == std::string::npos) {
    marked = first.substr(4, 1);
    layout.text.remove_prefix(end);
  }
  const std::string spaces{any_spaces, wide_spaces};
  const std::map<std::string, std::string> named{{"", marked.empty() ? "\t;|," + spaces : marked},
                                                 {"comma", ","},
                                                 {"semicolon", ";"},
                                                 {"tab", "\t"},
                                                 {"bar", "|"},
                                                 {"spaces", spaces}};
  return named.at(reading.separator);
}

}  // namespace

bool is_rule(const Line& line) {
  return std::all_of(line.cells.begin(), line.cells.end(),
                     [](const std::string& cell) {
                       return cell.find_first_not_of("-=+|: ") == std::string::npos;
                     }) &&
         std::any_of(line.cells.begin(), line.cells.end(),
                     [](const std::string& cell) { return cell.size() >= 3; });
}

Layout find_layout(std::string_view text, const Reading& reading) {
  Layout layout{text};
  std::set<std::string> wanted;
  for (const std::string& name : reading.columns) wanted.insert(fold(name));
  wanted.erase("");
  // The most wanted names win, then a separator that fits over spaces, which text has anyway, and
  // then the best score.
  std::optional<std::tuple<std::size_t, bool, std::size_t>> best;
  for (const char separator : candidates(layout, reading)) {
    const Trial trial(layout.text, separator, layout.first_line);
    if (trial.lines.empty()) continue;
    std::size_t matches = 0;
    const std::size_t header = trial.header(wanted, matches);
    const bool row_names = trial.has_row_names(header, separator);
    const std::size_t cells = trial.lines[header].cells.size();
    const bool fits = row_names ||
                      (cells >= trial.width && trial.lines[header].width() <= trial.width) ||
                      cells + 1 == trial.width;
    const std::size_t score = fits && cells > 1 ? trial.score : 0;
    const bool spaces = separator == any_spaces || separator == wide_spaces;
    const std::tuple merit{cells > most_columns ? ~std::size_t{0} : matches, score > 0 && !spaces,
                           score};
    if (best && merit <= *best) continue;
    best = merit;
    layout = {layout.text,
              layout.first_line,
              separator,
              trial.lines[header].number,
              row_names && cells > 1,
              trial.width};
  }
  return layout;
}

}  // namespace cli
