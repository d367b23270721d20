#include "files/delimited.hpp"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "files/columns.hpp"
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
  Body(File& file, Columns& cells, char separator, Faults& left_out, std::size_t widest)
      : file_(&file),
        cells_(&cells),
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

  /// Adds the lines that are plainly rows, up to the first that is not.
  void add_plain(Scanner& scanner) {
    if (!held_.empty() || !gaps_.empty() || after_blank_) return;
    while (const std::size_t size = cells_->add_plain(scanner.rest())) {
      file_->lines.push_back(scanner.line_number());
      scanner.skip_line(size);
    }
  }

  void finish(const Reading& reading) const {
    ragged_.refuse(
        file_->name + ": the header has " + std::to_string(columns_) + " cells, but",
        "Every row needs a cell for each column: write NA in an empty one. Put quotes around a "
        "cell that holds the separator, as a decimal comma may. A note needs an empty line before "
        "it.");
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
      cells_->add(line);
      if (const char* const doubt = doubt_about(line))
        doubtful_.add("line " + std::to_string(line.number) + ", " + quote(first_text(line)) +
                      ": " + doubt);
    } else {
      ragged_.add("line " + std::to_string(line.number) + " has " +
                  std::to_string(line.cells.size()));
    }
  }

  File* file_;
  Columns* cells_;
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

constexpr std::size_t longest_line = std::size_t{16} << 20U;

/// A file's text, in runs of whole lines.
class Pieces {
 public:
  /// The first run has enough lines to show the layout.
  Pieces(std::string start, Bytes& bytes, const Reading& reading)
      : bytes_(&bytes), decoder_(bytes.source(), reading) {
    append(std::move(start));
    const auto lines = static_cast<std::ptrdiff_t>(std::min<std::size_t>(256, reading.piece / 8));
    while (more() && (whole_ == 0 || (text_.size() < 2 * longest_line &&
                                      std::max(std::ranges::count(text_, '\n'),
                                               std::ranges::count(text_, '\r')) < lines)))
      read();
  }

  [[nodiscard]] bool more() const { return !bytes_->done(); }
  [[nodiscard]] std::string_view lines() const { return std::string_view(text_).substr(0, whole_); }

  /// The next run starts with so many of the last bytes of this one.
  void advance(std::size_t kept) {
    text_.erase(0, whole_ - kept);
    whole_ = kept;
    while (more() && whole_ == kept) read();
  }

 private:
  void read() {
    std::string piece;
    bytes_->read(piece);
    append(std::move(piece));
  }

  void append(std::string piece) {
    const std::string text = decoder_.feed(std::move(piece), !more());
    if (text_.size() - whole_ + std::min(text.size(), text.find_first_of("\r\n")) > longest_line)
      throw Refusal(bytes_->source() + " has a line longer than the limit of 16 MiB");
    const std::size_t before = text_.size();
    text_ += text;
    // A carriage return at the very end may be the start of a longer break.
    std::size_t last = text.rfind('\n');
    if (last == std::string::npos && text.find_last_not_of('\r') != std::string::npos)
      last = text.rfind('\r', text.find_last_not_of('\r'));
    if (last != std::string::npos) whole_ = before + last + 1;
    if (!more()) whole_ = text_.size();
  }

  Bytes* bytes_;
  Decoder decoder_;
  std::string text_;
  std::size_t whole_ = 0;
};

[[noreturn]] void refuse_line(const std::string& source, const Line& line) {
  throw Refusal(source + ", line " + std::to_string(line.number) + ": " + line.fault);
}

/// Reads a run to its end, or up to a line whose quotes may close in the next.
void read_run(Scanner& scanner, bool more, const std::string& source, Body& body) {
  Line line;
  for (body.add_plain(scanner); !scanner.rest().empty(); body.add_plain(scanner)) {
    const Scanner before = scanner;
    scanner.next(line);
    if (line.open_quote && more && before.rest().size() <= longest_line) {
      scanner = before;
      return;
    }
    if (line.open_quote || line.cells.size() > most_columns) refuse_line(source, line);
    body.add(line);
  }
}

}  // namespace

File read_delimited(std::string start, Bytes& bytes, const Reading& reading) {
  const std::string& source = bytes.source();
  Pieces pieces(std::move(start), bytes, reading);
  const Layout layout = find_layout(pieces.lines(), reading);
  if (layout.header_line == 0) throw Refusal(source + " is empty");
  Scanner scanner(layout.text, layout.separator, layout.first_line);
  Faults left_out;
  Line line;
  while (scanner.next(line) && line.number < layout.header_line) {
    if (line.filled() > 0)
      left_out.add("line " + std::to_string(line.number) + ": " + quote(first_text(line)));
  }
  if (!line.fault.empty()) refuse_line(source, line);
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
  Columns cells(file.table, layout.separator, reading);
  Body body(file, cells, layout.separator == wide_spaces ? any_spaces : layout.separator, left_out,
            std::max(header_cells, layout.width));
  read_run(scanner, pieces.more(), source, body);
  if (pieces.more()) {
    const double share = bytes.share() > 0 ? bytes.share() : 1;

    const double rows = 1.05 * static_cast<double>(file.lines.size()) / share;
    // Short first rows must not claim memory that the others will never fill.
    file.lines.reserve(static_cast<std::size_t>(std::min(rows, 2e7)));
    cells.compact(file.lines.capacity());
  }
  while (pieces.more()) {
    pieces.advance(scanner.rest().size());
    scanner = Scanner(pieces.lines(), layout.separator, scanner.line_number());
    read_run(scanner, pieces.more(), source, body);
    cells.settle();
  }
  body.finish(reading);
  if (!left_out.lines().empty())
    reading.notes.add("Lines of " + source +
                      " that were taken for titles or notes:" + left_out.lines());
  return file;
}

}  // namespace cli
