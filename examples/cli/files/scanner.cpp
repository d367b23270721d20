#include "files/scanner.hpp"

#include <algorithm>
#include <utility>

#include "files/formulas.hpp"
#include "files/text.hpp"
#include "names.hpp"

namespace cli {

std::size_t Line::filled() const {
  return static_cast<std::size_t>(
      std::count_if(cells.begin(), cells.end(), [](const auto& cell) { return !cell.empty(); }));
}

std::size_t Line::width() const {
  return static_cast<std::size_t>(
      cells.rend() -
      std::find_if(cells.rbegin(), cells.rend(), [](const auto& cell) { return !cell.empty(); }));
}

bool Scanner::next(Line& line) {
  if (at_ == text_.size()) return false;
  line.cells.clear();
  line.fault.clear();
  line.number = line_;
  do {
    line.cells.push_back(read_cell(line));
    if (line.cells.size() > most_columns) {
      line.fault = "there are more than the limit of 100,000 columns";
      at_ = text_.size();
    }
    if (padded()) skip_spaces();
  } while (padded() ? !at_line_end() : take(separator_));
  while (text_.substr(at_).starts_with("\r\r\n")) ++at_;  // CRLF that was converted once more.
  take('\r');
  take('\n');
  ++line_;
  return true;
}

bool Scanner::take(char wanted) {
  const bool found = at_ < text_.size() && text_[at_] == wanted;
  if (found) ++at_;
  return found;
}

bool Scanner::at_line_end() const {
  return at_ == text_.size() || text_[at_] == '\n' || text_[at_] == '\r';
}

bool Scanner::at_separator() const {
  if (!padded()) return text_[at_] == separator_;
  return text_[at_] == '\t' || text_.substr(at_).starts_with(separator_ == any_spaces ? " " : "  ");
}

void Scanner::skip_spaces() {
  while (!at_line_end() && (text_[at_] == ' ' || (text_[at_] == '\t' && separator_ != '\t'))) ++at_;
}

std::string Scanner::read_cell(Line& line) {
  skip_spaces();
  // Excel is given ="007" to keep the zeros of an id.
  if (text_.substr(at_).starts_with("=\"")) ++at_;
  const bool quoted = take('"');
  if (line.cells.empty()) line.starts_quoted = quoted;
  std::string cell = quoted ? read_quoted(line) : "";
  const std::size_t start = at_;
  while (!at_line_end() && !at_separator()) ++at_;
  const std::string_view rest = trim(text_.substr(start, at_ - start));
  if (quoted && !rest.empty())
    line.fault =
        "text follows the closing quote of " + quote(cell) + "; write a quote inside quotes twice";
  cell += rest;
  return restored(std::move(cell));
}

std::string Scanner::read_quoted(Line& line) {
  std::string cell;
  while (at_ < text_.size()) {
    const char letter = text_[at_++];
    if (letter == '"' && !take('"')) return cell;
    if (letter == '\n') ++line_;
    cell += letter;
  }
  line.fault = "a quote is opened and never closed";
  line.open_quote = true;
  return cell;
}

}  // namespace cli
