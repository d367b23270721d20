#include "input/reader.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>
#include <system_error>

#include "failure.hpp"

namespace cli {

namespace {

constexpr std::size_t largest_file = std::size_t{4} << 30U;
constexpr std::size_t longest_line = std::size_t{16} << 20U;
constexpr std::size_t most_columns = 100'000;

std::string read_bytes(const std::string& path, const std::string& source) {
  const auto too_large = [&] { return Refusal(source + " is larger than the limit of 4 GiB"); };
  const auto unreadable = [&] {
    return Refusal("cannot read " + source + ": " + std::generic_category().message(errno));
  };
  std::error_code no_size;
  if (std::filesystem::file_size(path, no_size) > largest_file && !no_size) throw too_large();
  const auto close = [](std::FILE* file) { static_cast<void>(std::fclose(file)); };
  const std::unique_ptr<std::FILE, decltype(close)> file(
      path == "-" ? stdin : std::fopen(path.c_str(), "rb"), close);
  if (!file) throw unreadable();

  std::string bytes;
  std::array<char, 1U << 16U> buffer{};
  std::size_t line_start = 0;
  while (const std::size_t size = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    const std::string_view piece(buffer.data(), size);
    if (bytes.size() + std::min(size, piece.find_first_of("\r\n")) - line_start > longest_line) {
      throw Refusal(source + " has a line longer than the limit of 16 MiB");
    }
    const std::size_t last_break = piece.find_last_of("\r\n");
    if (last_break != std::string_view::npos) line_start = bytes.size() + last_break + 1;
    bytes += piece;
    if (bytes.size() > largest_file) throw too_large();
  }
  if (std::ferror(file.get()) != 0) throw unreadable();
  return bytes;
}

/// Splits text into records by the rules of RFC 4180, and trims the spaces around each cell.
class RecordReader {
 public:
  RecordReader(std::string_view text, char separator, std::string source)
      : text_(text), source_(std::move(source)), separator_(separator) {}

  /// The line on which the last record starts.
  [[nodiscard]] std::size_t line() const { return record_line_; }

  /// The lines of nothing but separators that the last `next` passed over.
  [[nodiscard]] const std::vector<std::size_t>& skipped() const { return skipped_; }

  /// Reads the next record that has any content. False at the end.
  bool next(std::vector<std::string>& cells) {
    skipped_.clear();
    while (at_ < text_.size()) {
      record_line_ = line_;
      cells.clear();
      do {
        cells.push_back(read_cell());
        if (cells.size() > most_columns) refuse("there are more than the limit of 100,000 columns");
      } while (take(separator_));
      take('\r');
      take('\n');
      ++line_;
      if (std::any_of(cells.begin(), cells.end(), [](const auto& c) { return !c.empty(); }))
        return true;
      if (cells.size() > 1) skipped_.push_back(record_line_);
    }
    return false;
  }

  [[noreturn]] void refuse(const std::string& cause) const {
    throw Refusal(source_ + ", line " + std::to_string(record_line_) + ": " + cause);
  }

 private:
  bool take(char wanted) {
    const bool found = at_ < text_.size() && text_[at_] == wanted;
    if (found) ++at_;
    return found;
  }
  [[nodiscard]] bool at_cell_end() const {
    return at_ == text_.size() || text_[at_] == separator_ || text_[at_] == '\n' ||
           text_[at_] == '\r';
  }
  void skip_spaces() {
    while (!at_cell_end() && (text_[at_] == ' ' || text_[at_] == '\t')) ++at_;
  }

  std::string read_cell() {
    skip_spaces();
    if (take('"')) return read_quoted();
    const std::size_t start = at_;
    while (!at_cell_end()) ++at_;
    const std::string_view cell = text_.substr(start, at_ - start);
    return std::string(cell.substr(0, cell.find_last_not_of(" \t") + 1));
  }

  std::string read_quoted() {
    std::string cell;
    while (true) {
      if (at_ == text_.size()) refuse("a quote is opened and never closed");
      const char letter = text_[at_++];
      if (letter == '"' && !take('"')) break;
      if (letter == '\n') ++line_;
      cell += letter;
    }
    skip_spaces();
    if (!at_cell_end())
      refuse("text follows the closing quote of " + quote(cell) +
             "; write a quote inside quotes twice");
    return cell;
  }

  std::string_view text_;
  std::string source_;
  char separator_;
  std::vector<std::size_t> skipped_;
  std::size_t at_ = 0;
  std::size_t line_ = 1;
  std::size_t record_line_ = 1;
};

/// The separator that the header line has most of, outside quotes.
char find_separator(std::string_view text) {
  constexpr std::string_view separators = "\t;,";
  std::array<std::size_t, 3> counts{};
  bool quoted = false;
  for (const char letter : text.substr(std::min(text.size(), text.find_first_not_of(" \r\n")))) {
    if (letter == '"') quoted = !quoted;
    if (quoted) continue;
    if (letter == '\n' || letter == '\r') break;
    if (const std::size_t k = separators.find(letter); k != std::string_view::npos) ++counts[k];
  }
  const auto* const most = std::max_element(counts.begin(), counts.end());
  return *most == 0 ? ',' : separators[static_cast<std::size_t>(most - counts.begin())];
}

}  // namespace

Table read_table(const std::string& path) {
  const std::string source = path == "-" ? "standard input" : path;
  const std::string bytes = read_bytes(path, source);
  std::string_view text = bytes;
  if (text.find('\0') != std::string_view::npos) {
    throw Refusal(source + " is binary, or text in UTF-16. Save it as CSV in UTF-8.");
  }
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);

  RecordReader reader(text, find_separator(text), source);
  std::vector<std::string> cells;
  if (!reader.next(cells)) throw Refusal(source + " is empty");
  Table table(source, cells);
  Faults ragged;
  while (reader.next(cells)) {
    for (const std::size_t line : reader.skipped()) table.add_gap(line);
    if (cells.size() == table.names().size()) {
      table.add_row(cells, reader.line());
    } else {
      ragged.add("line " + std::to_string(reader.line()) + " has " + std::to_string(cells.size()));
    }
  }
  ragged.refuse(source + ": the header has " + std::to_string(table.names().size()) + " cells, but",
                "The first line must name the columns, and every row needs a cell for each. Put "
                "quotes around a cell that holds the separator.");
  if (table.rows() == 0) throw Refusal(source + " has a header, but no rows");
  return table;
}

}  // namespace cli
