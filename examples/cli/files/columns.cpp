#include "files/columns.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>

#include <fast_float/fast_float.h>

#include "names.hpp"

namespace cli {

namespace {

/// Returns the end of the finite number that starts at `at`, or null.
const char* read_number(const char* at, const char* end, char mark, double& value) {
  const auto [stop, error] = fast_float::from_chars_advanced(
      at, end, value, fast_float::parse_options{fast_float::chars_format::general, mark});
  return error == std::errc{} && std::isfinite(value) ? stop : nullptr;
}

/// The same for the likes of -12.5, in half the time, and else null. Up to 15 digits and their
/// power of ten are exact, so the quotient is the nearest double. Something else must follow the
/// digits.
inline const char* read_short_number(const char* at, char mark, double& value) {
  static constexpr std::array powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                     1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const int negative = *at == '-' ? 1 : 0;
  at += negative;
  std::uint64_t whole = 0;
  const auto read_digits = [&] {
    const char* const start = at;
    for (; *at >= '0' && *at <= '9'; ++at)
      whole = (10 * whole) + static_cast<std::uint64_t>(*at - '0');
    return static_cast<std::size_t>(at - start);
  };
  const std::size_t before = read_digits();
  std::size_t after = 0;
  if (*at == mark) {
    ++at;
    after = read_digits();
  }
  if (before == 0 || before + after >= powers.size()) return nullptr;
  value =
      static_cast<double>(static_cast<std::int64_t>(whole)) / powers[after] * (1 - (2 * negative));
  return at;
}

bool read_cell_as_number(std::string_view cell, char mark, double& value) {
  value = std::numeric_limits<double>::quiet_NaN();
  const char* const end = std::to_address(cell.end());
  return analysis::is_missing(cell) ||
         read_number(std::to_address(cell.begin()), end, mark, value) == end;
}

/// The decimal mark that a cell proves, or 0.
char proven_mark(std::string_view cell) {
  if (cell.find_first_of(".,") == std::string_view::npos) return 0;
  const analysis::Numeral numeral = analysis::read_numeral(cell);
  if (numeral.with_point.has_value() == numeral.with_comma.has_value()) return 0;
  return numeral.with_point ? '.' : ',';
}

}  // namespace

Columns::Columns(analysis::Table& table, char separator, const Reading& reading)
    : table_(&table), reading_(&reading), separator_(separator) {
  for (analysis::Table::Column& column : table.columns)
    slots_.push_back({&std::get<analysis::Text>(column.cells)});
  for (const char letter : {separator, '\n', '\r', '"', '\''})
    stops_[static_cast<unsigned char>(letter)] = true;
}

void Columns::compact(std::size_t rows) {
  compact_ = true;
  if (!reading_->use) return;
  for (auto& slot : slots_) {
    for (std::size_t row = 0; row < rows_; ++row) {
      const char mark = proven_mark((*slot.text)[row]);
      table_->had_point = table_->had_point || mark == '.';
      table_->had_comma = table_->had_comma || mark == ',';
      if (mark != 0) slot.mark = mark;
    }
  }
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    analysis::Table::Column& column = table_->columns[k];
    const analysis::ColumnUse use = reading_->use(column.name);
    if (use == analysis::ColumnUse::numbers) take_numbers(k, rows);
    if (use != analysis::ColumnUse::none && slots_[k].text != nullptr)
      slots_[k].text->reserve(rows);
    if (use != analysis::ColumnUse::none) continue;
    column.cells = analysis::Unread{rows_, std::move(*slots_[k].text)};
    slots_[k] = {};
    any_unread_ = true;
  }
}

/// A mark that could also stand between thousands counts only where nothing speaks against it.
void Columns::choose_mark(std::string_view cell, Slot& slot) {
  if (slot.mark != undecided || cell.find_first_of(".,") == std::string_view::npos ||
      !is_numeral(cell))
    return;
  slot.mark = proven_mark(cell);
  table_->had_point = table_->had_point || slot.mark == '.';
  table_->had_comma = table_->had_comma || slot.mark == ',';
  if (slot.mark != undecided) return;
  if (reading_->decimal == "comma") {
    slot.mark = ',';
  } else if (reading_->decimal == "point" || (separator_ == ',' && !table_->had_comma)) {
    slot.mark = '.';
  }
}

void Columns::take_numbers(std::size_t column, std::size_t rows) {
  Slot& slot = slots_[column];
  analysis::Numbers numbers(rows_);
  for (std::size_t row = 0; row < rows_; ++row) {
    choose_mark((*slot.text)[row], slot);
    if (!read_cell_as_number((*slot.text)[row], slot.mark, numbers[row])) return;
  }
  numbers.reserve(rows);
  slot.numbers = &table_->columns[column].cells.emplace<analysis::Numbers>(std::move(numbers));
  slot.text = nullptr;
}

void Columns::back_to_text(std::size_t column) {
  Slot& slot = slots_[column];
  analysis::Text text;
  for (const double value : *slot.numbers) {
    std::string digits = analysis::digits_of(value);
    if (slot.mark == ',') std::ranges::replace(digits, '.', ',');
    text.push_back(digits);
  }
  slot = {&table_->columns[column].cells.emplace<analysis::Text>(std::move(text))};
}

void Columns::keep_unread(const Line& line) {
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    auto* const unread = std::get_if<analysis::Unread>(&table_->columns[k].cells);
    if (unread == nullptr) continue;
    unread->last = unread->last.size() == 0
                       ? analysis::Text{line.cells[k]}
                       : analysis::Text{unread->last[unread->last.size() - 1], line.cells[k]};
    unread->rows = rows_;
  }
}

void Columns::settle() {
  for (const std::string_view text : std::exchange(last_plain_, {})) {
    if (Line line; any_unread_ && Scanner(text, separator_, 0).next(line)) keep_unread(line);
  }
}

void Columns::add(const Line& line) {
  settle();
  for (std::size_t k = 0; k < slots_.size(); ++k) {
    Slot& slot = slots_[k];
    if (slot.numbers != nullptr) {
      choose_mark(line.cells[k], slot);
      if (read_cell_as_number(line.cells[k], slot.mark, slot.value)) {
        slot.numbers->push_back(slot.value);
      } else {
        back_to_text(k);
      }
    }
    if (slot.text != nullptr) slot.text->push_back(line.cells[k]);
  }
  ++rows_;
  if (any_unread_) keep_unread(line);
}

/// Returns the cell's end, or null if it needs the scanner.
inline const char* Columns::read_plain_cell(const char* at, const char* end, Slot& slot) const {
  const auto stops = [&](const char* place) { return stops_[static_cast<unsigned char>(*place)]; };
  if (slot.numbers != nullptr && slot.mark != separator_) {
    const char* stop = read_short_number(at, slot.mark, slot.value);
    if (stop == nullptr || !stops(stop)) stop = read_number(at, end, slot.mark, slot.value);
    if (stop != nullptr && stops(stop)) {
      slot.cell = {at, stop};
      return stop;
    }
  }
  const bool quoted = *at == '"';
  const char* const start = quoted ? ++at : at;
  while (!stops(at) || (quoted && *at == separator_)) ++at;
  if (quoted && *at != '"') return nullptr;
  slot.cell = {start, at};
  if (!quoted && at > start && (std::min(*start, at[-1]) <= ' ' || std::max(*start, at[-1]) > '~'))
    slot.cell = trim(slot.cell);
  if (slot.numbers != nullptr && !read_cell_as_number(slot.cell, slot.mark, slot.value))
    return nullptr;
  return quoted ? at + 1 : at;
}

std::size_t Columns::add_plain(std::string_view text) {
  // The last line feed stops every scan.
  if (!compact_ || separator_ == any_spaces || separator_ == wide_spaces || !text.ends_with('\n'))
    return 0;
  const char* const start = std::to_address(text.begin());
  const char* const end = std::to_address(text.end());
  const char* at = start;
  std::size_t filled = 0;
  for (Slot& slot : slots_) {
    if (&slot != slots_.data() && *at++ != separator_) return 0;
    at = read_plain_cell(at, end, slot);
    if (at == nullptr) return 0;
    if (slot.cell.empty() || ++filled > 1) continue;
    // These start a note, a comment or a rule.
    if (slot.cell[0] == '#' || std::ranges::count(slot.cell, ':') > 0 ||
        ((slot.cell[0] < '0' || slot.cell[0] > '9') &&
         slot.cell.find_first_not_of("-=+| ") == std::string_view::npos))
      return 0;
  }
  if (*at == '\r') ++at;
  if (*at != '\n' || filled < 2) return 0;
  for (const Slot& slot : slots_) {
    if (slot.numbers != nullptr) slot.numbers->push_back(slot.value);
    if (slot.text != nullptr) slot.text->push_back(slot.cell);
  }
  ++rows_;
  last_plain_ = {last_plain_[1], {start, at + 1}};
  return last_plain_[1].size();
}

}  // namespace cli
