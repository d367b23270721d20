#include "files/delimited.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "files/layout.hpp"
#include "files/scanner.hpp"
#include "files/text.hpp"
#include "names.hpp"

namespace cli {

namespace {

const std::string& first_text(const Line& line) {
  return *std::find_if(line.cells.begin(), line.cells.end(),
                       [](const std::string& cell) { return !cell.empty(); });
}

/// Gathers the rows under a header. A line that may be a note is held back until a row follows it.
class Body {
 public:
  /// A row may have up to `widest` cells, if those beyond the names are empty.
  Body(File& file, char separator, Faults& left_out, std::size_t widest)
      : file_(&file),
        columns_(file.table.columns.size()),
        separator_(separator),
        left_out_(&left_out),
        widest_(widest) {}

  void add(const Line& line) {
    if (line.filled() == 0) {
      if (line.cells.size() > 1) gaps_.push_back(line.number);
      after_blank_ = !file_->lines.empty();
    } else if (is_rule(line)) {
      return;
    } else if (may_be_note(line)) {
      held_.push_back(line);
    } else {
      for (const Line& earlier : std::exchange(held_, {})) add_row(earlier);
      for (const std::size_t gap : std::exchange(gaps_, {}))
        file_->table.gaps.push_back("line " + std::to_string(gap));
      add_row(line);
      after_blank_ = false;
    }
  }

  void finish(const Reading& reading) const {
    ragged_.refuse(
        file_->name + ": the header has " + std::to_string(columns_) + " cells, but",
        "Every row needs a cell for each column: write NA in an empty one. Put quotes around a "
        "cell that "
        "holds the separator, as a decimal comma may. A note needs an empty line before it.");
    for (const Line& line : held_) leave_out(line);
    if (!doubtful_.lines().empty())
      reading.notes.add("Lines of " + file_->name +
                        " that were read as rows, and may be something else:" + doubtful_.lines());
  }

 private:
  [[nodiscard]] bool fits(const Line& line) const {
    return line.cells.size() >= columns_ && line.cells.size() <= widest_ &&
           line.width() <= columns_;
  }

  /// A row with only an id is an area without data, so more than its shape must speak for a note.
  [[nodiscard]] bool may_be_note(const Line& line) const {
    const auto number = [](const std::string& cell) { return is_numeral(cell); };
    const auto numbers =
        static_cast<std::size_t>(std::count_if(line.cells.begin(), line.cells.end(), number));
    const bool shaped = fits(line) && line.filled() > 1;
    if (shaped && 2 * numbers + 2 > line.filled() &&
        first_text(line).find(':') == std::string::npos)
      return false;
    const std::string start = fold(first_text(line).substr(0, 200));
    const auto starts = [&](const char* word) { return start.starts_with(word); };
    const bool labelled = std::ranges::any_of(std::array{"source", "note"}, starts) &&
                          start.find(':') != std::string::npos;
    if (shaped) return labelled;
    const bool marked = start.find(": ") != std::string::npos || start.ends_with(':') ||
                        starts("# ") || starts("*") || first_text(line).starts_with("\u00A9");
    return labelled || marked || (!fits(line) && starts("#")) ||
           ((after_blank_ || !held_.empty()) &&
            (2 * numbers < line.filled() || std::count(start.begin(), start.end(), ' ') > 1));
  }

  void leave_out(const Line& line) const {
    left_out_->add("line " + std::to_string(line.number) + ": " + quote(first_text(line)));
  }

  /// Null for an ordinary row.
  [[nodiscard]] const char* doubt_about(const Line& line) const {
    if (columns_ > 1 && line.filled() == 1) return "it has nothing but a label";
    if (first_text(line).starts_with('#')) return "it starts like a comment";
    const auto holds_a_row = [&](const std::string& cell) {
      return cell.find_first_of("\r\n") != std::string::npos &&
             static_cast<std::size_t>(std::count(cell.begin(), cell.end(), separator_)) + 1 >=
                 columns_;
    };
    return std::any_of(line.cells.begin(), line.cells.end(), holds_a_row)
               ? "its quotes enclose what looks like another row"
               : nullptr;
  }

  void add_row(const Line& line) {
    if (!fits(line) && first_text(line).starts_with('#')) {
      leave_out(line);
    } else if (!line.fault.empty()) {
      throw Refusal(file_->name + ", line " + std::to_string(line.number) + ": " + line.fault);
    } else if (fits(line)) {
      file_->lines.push_back(line.number);
      for (std::size_t k = 0; k < columns_; ++k)
        std::get<analysis::Text>(file_->table.columns[k].cells).push_back(line.cells[k]);
      if (const char* const doubt = doubt_about(line))
        doubtful_.add("line " + std::to_string(line.number) + ", " + quote(first_text(line)) +
                      ": " + doubt);
    } else {
      ragged_.add("line " + std::to_string(line.number) + " has " +
                  std::to_string(line.cells.size()));
    }
  }

  File* file_;
  std::size_t columns_;
  char separator_;
  Faults* left_out_;
  std::size_t widest_;
  Faults ragged_;
  Faults doubtful_;
  std::vector<Line> held_;
  std::vector<std::size_t> gaps_;
  bool after_blank_ = false;
};

}  // namespace

File read_delimited(std::string_view text, const std::string& source, const Reading& reading) {
  const Layout layout = find_layout(text, reading);
  if (layout.header_line == 0) throw Refusal(source + " is empty");
  Scanner scanner(layout.text, layout.separator, layout.first_line);
  const auto refuse = [&](const Line& line) {
    throw Refusal(source + ", line " + std::to_string(line.number) + ": " + line.fault);
  };
  Faults left_out;
  Line line;
  while (scanner.next(line) && line.number < layout.header_line) {
    if (line.filled() > 0)
      left_out.add("line " + std::to_string(line.number) + ": " + quote(first_text(line)));
  }
  if (!line.fault.empty()) refuse(line);
  std::vector<std::string> names = line.cells;
  names.resize(line.width());
  if (layout.row_names) {
    names.insert(names.begin(), "");
    reading.notes.add(
        "The rows of " + source +
        " have one cell more than its header. The first was taken for R's row name, in "
        "the column 'row'.");
  }
  if (names[0].empty() && !is_among("row", names)) names[0] = "row";

  File file{source};
  for (const std::string& name : names) file.table.columns.push_back({name, analysis::Text{}});
  if (layout.separator == ',') file.table.decimals = analysis::Table::Decimals::likely_point;
  if (layout.separator == ';') file.table.decimals = analysis::Table::Decimals::likely_comma;
  const std::size_t header_cells = line.cells.size() + (layout.row_names ? 1 : 0);
  if (layout.width > header_cells)
    reading.notes.add("Most rows of " + source +
                      " have more cells than its header. Check that no column has shifted.");
  Body body(file, layout.separator == wide_spaces ? any_spaces : layout.separator, left_out,
            std::max(header_cells, layout.width));
  while (scanner.next(line)) {
    if (line.open_quote || line.cells.size() > most_columns) refuse(line);
    body.add(line);
  }
  body.finish(reading);
  if (!left_out.lines().empty())
    reading.notes.add("Lines of " + source +
                      " that were taken for titles or notes:" + left_out.lines());
  return file;
}

}  // namespace cli
