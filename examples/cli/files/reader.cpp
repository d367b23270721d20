#include "files/reader.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>
#include <system_error>

#include "failure.hpp"
#include "files/delimited.hpp"
#include "files/packages.hpp"
#include "files/text.hpp"

namespace cli {

namespace {

constexpr std::size_t largest_file = std::size_t{4} << 30U;
constexpr std::size_t longest_line = std::size_t{16} << 20U;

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

void refuse_other_formats(std::string_view bytes, const std::string& source) {
  const bool zip = bytes.starts_with("PK\x03\x04");
  const auto holds = [&](const char* name) { return bytes.find(name) != std::string_view::npos; };
  if (bytes.starts_with("\xD0\xCF\x11\xE0") ||
      (zip && (holds("xl/") || holds("opendocument.spreadsheet")))) {
    throw Refusal(
        source +
        " is a spreadsheet. Export the sheet as CSV: in Excel with File, Save As, CSV UTF-8, "
        "and in LibreOffice with File, Save As, Text CSV.");
  }
  if (zip || bytes.starts_with("\x1F\x8B")) {
    throw Refusal(source +
                  " is compressed, or a spreadsheet. Unpack it, or export the sheet as CSV. A pipe "
                  "works too, with - as the file.");
  }
}

/// "Total", with or without other words or a footnote mark.
bool says_total(std::string_view cell) {
  if (cell.size() < 5 || cell.size() > 60) return false;
  const std::string word = fold(cell);
  return (word.starts_with("total") && (word.size() == 5 || word[5] < 'a' || word[5] > 'z')) ||
         word.ends_with(" total");
}

/// In a column other than the ids, these may be categories.
bool is_total(std::string_view id) {
  if (id.empty() || id.size() > 60 || (id[0] >= '0' && id[0] <= '9')) return false;
  std::string word = fold(id);
  if (word.ends_with(':')) word.pop_back();
  static const std::vector<std::string> words{
      "totals",      "subtotal", "sum",       "all",     "all areas", "all counties",
      "all regions", "overall",  "mean",      "average", "totale",    "totalt",
      "totaal",      "gesamt",   "insgesamt", "summe",   "ensemble"};
  return says_total(id) || is_among(word, words);
}

/// What marks a row as a total: its id, or any cell of a last row that the row before does not
/// share.
std::string_view total_label(const Table& table, std::size_t row, std::optional<std::size_t> ids) {
  const bool last = row + 1 == table.rows();
  if (const std::string_view id = table.cell(row, ids.value_or(0));
      (ids || row == 0 || last) && is_total(id))
    return id;
  for (std::size_t k = 0; last && row > 0 && k < table.names().size(); ++k) {
    if (says_total(table.cell(row, k)) && table.cell(row, k) != table.cell(row - 1, k))
      return table.cell(row, k);
  }
  return {};
}

void settle_totals(Table& table, const std::string& id_column) {
  if (table.reading().totals == "keep") return;
  const std::string name = id_column.empty() ? "area" : id_column;
  const auto ids = table.has(name) ? std::optional{table.column(name, "--area")} : std::nullopt;
  Faults totals;
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string_view label = total_label(table, row, ids);
    if (label.empty()) continue;
    totals.add("line " + std::to_string(table.line(row)) + ": " + quote(label));
    rows.push_back(row);
  }
  if (table.reading().totals == "error")
    totals.refuse(table.source() + " has rows that are labelled as totals",
                  "Pass --totals drop to leave them out, or --totals keep if they are areas.");
  if (!rows.empty())
    table.reading().note("Totals of " + table.source() + " that were left out:" + totals.lines());
  table.remove_rows(rows);
}

Table with_rows(Table table) {
  if (table.rows() == 0) throw Refusal(table.source() + " has a header, but no rows");
  return table;
}

}  // namespace

Table parse_table(std::string bytes, const std::string& source, const Reading& reading) {
  refuse_other_formats(bytes, source);
  if (auto table = read_package_file(bytes, source, reading)) return with_rows(std::move(*table));
  return with_rows(read_delimited(decode(std::move(bytes), source, reading), source, reading));
}

Table read_table(const std::string& path, const Reading& reading, const std::string& id_column) {
  const std::string source = path == "-" ? "standard input" : path;
  Table table = parse_table(read_bytes(path, source), source, reading);
  settle_totals(table, id_column);
  return with_rows(std::move(table));
}

}  // namespace cli
