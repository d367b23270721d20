#include "files/sas.hpp"

#include <algorithm>
#include <vector>

#include "names.hpp"

namespace cli {

namespace {

constexpr std::size_t transport_record = 80;

/// Where the records start that begin with these words.
std::vector<std::size_t> header_records(std::string_view bytes, const std::string& words) {
  const std::string start = "HEADER RECORD*******" + words;
  std::vector<std::size_t> found;
  for (std::size_t at = 0; at < bytes.size(); at += transport_record) {
    if (bytes.substr(at).starts_with(start)) found.push_back(at);
  }
  return found;
}

Refusal truncated(const std::string& source) {
  return Refusal{source + " is truncated: it ends within a record. Copy or download it again."};
}

/// The pages of a sas7bdat file, after Shotwell's description of the format.
class SasPages {
 public:
  explicit SasPages(std::string_view bytes)
      : bytes_(bytes), word_(number(32, 1) == 0x33 ? 8 : 4), little_endian_(number(37, 1) == 1) {
    const std::size_t padding = number(35, 1) == 0x33 ? 4 : 0;
    const std::size_t size = number(200 + padding, 4);
    for (std::size_t page = number(196 + padding, 4); size >= 256 && page + size <= bytes.size();
         page += size)
      pages_.push_back(page);
    find_row_counts();
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t deleted() const { return deleted_; }

  /// For each row that is not compressed, whether it is deleted. A page with such rows has a bit
  /// for each, some way behind the last.
  [[nodiscard]] std::vector<bool> marks() const {
    std::vector<bool> marked;
    for (const std::size_t page : pages_) {
      const std::size_t type = number(page + 4 * word_, 2);
      const std::size_t blocks = number(page + 4 * word_ + 2, 2);
      const std::size_t subheaders = number(page + 4 * word_ + 4, 2);
      const std::size_t kind = type & 0xFF00U;
      if ((kind != 0x100 && kind != 0x200) || blocks < subheaders) continue;
      const std::size_t count = std::min(blocks - subheaders, rows_ - marked.size());
      const std::size_t first_row = (pointer(subheaders) + 7) / 8 * 8;
      const std::size_t bits =
          page + first_row + (blocks - subheaders) * row_size_ + number(page + 3 * word_, 4);
      for (std::size_t row = 0; row < count; ++row)
        marked.push_back((type & 0x80U) != 0 &&
                         (number(bits + row / 8, 1) & (0x80U >> (row % 8))) != 0);
    }
    return marked;
  }

 private:
  /// 0 beyond the file's end.
  [[nodiscard]] std::size_t number(std::size_t at, std::size_t size) const {
    if (at > bytes_.size() || size > bytes_.size() - at) return 0;
    std::size_t value = 0;
    for (std::size_t k = 0; k < size; ++k) {
      const std::size_t place = size > 1 && little_endian_ ? size - 1 - k : k;
      value = (value << 8U) | static_cast<unsigned char>(bytes_[at + place]);
    }
    return value;
  }

  /// Within a page, where the pointer to its k-th subheader lies.
  [[nodiscard]] std::size_t pointer(std::size_t k) const { return 4 * word_ + 8 + 3 * word_ * k; }

  /// They stand in a subheader of the first page.
  void find_row_counts() {
    if (pages_.empty()) return;
    const std::size_t page = pages_[0];
    for (std::size_t k = 0; k < number(page + 4 * word_ + 4, 2); ++k) {
      const std::size_t at = page + number(page + pointer(k), word_);
      if (number(at, 4) != 0xF7F7F7F7 && number(at + word_ - 4, 4) != 0xF7F7F7F7) continue;
      row_size_ = number(at + 5 * word_, word_);
      rows_ = std::min(number(at + 6 * word_, word_), bytes_.size());
      deleted_ = number(at + 7 * word_, word_);
      return;
    }
  }

  std::string_view bytes_;
  std::size_t word_;
  bool little_endian_;
  std::vector<std::size_t> pages_;
  std::size_t row_size_ = 0;
  std::size_t rows_ = 0;
  std::size_t deleted_ = 0;
};

template <class Cells>
void drop_marked(Cells& cells, const std::vector<bool>& marked) {
  Cells rest;
  for (std::size_t row = 0; row < cells.size(); ++row) {
    if (!marked[row]) rest.push_back(cells[row]);
  }
  cells = std::move(rest);
}

}  // namespace

void check_transport_records(std::string_view bytes, const std::string& source) {
  if (const std::size_t members = header_records(bytes, "MEMB").size(); members > 1) {
    throw Refusal(source + " holds " + std::to_string(members) +
                  " data sets. Export the one that you want to a file of its own.");
  }
  if (bytes.size() % transport_record != 0) throw truncated(source);
}

void check_transport_rows(std::string_view bytes, std::size_t row_size, const std::string& source) {
  const std::vector<std::size_t> headers = header_records(bytes, "OBS");
  if (headers.empty() || row_size == 0) throw truncated(source);
  const std::string_view rows = bytes.substr(headers[0] + transport_record);
  // Only blanks fill the last record.
  const std::string_view rest = rows.substr(rows.size() - rows.size() % row_size);
  if (rest.size() >= transport_record ||
      rest.find_first_not_of(std::string_view(" \0", 2)) != std::string_view::npos)
    throw truncated(source);
}

void drop_deleted_rows(std::string_view bytes, File& file, const Reading& reading) {
  const SasPages pages(bytes);
  if (pages.deleted() == 0) return;
  const std::vector<bool> marked = pages.marks();
  if (marked.size() == file.lines.size() &&
      static_cast<std::size_t>(std::count(marked.begin(), marked.end(), true)) == pages.deleted()) {
    for (analysis::Table::Column& column : file.table.columns) {
      if (auto* text = std::get_if<analysis::Text>(&column.cells)) drop_marked(*text, marked);
      if (auto* numbers = std::get_if<analysis::Numbers>(&column.cells))
        drop_marked(*numbers, marked);
      drop_marked(column.dates, marked);
    }
    drop_marked(file.lines, marked);
  }
  const bool gone = file.lines.size() + pages.deleted() == pages.rows();
  reading.notes.add(file.name + " has deleted rows: " + std::to_string(pages.deleted()) +
                    (gone ? ". They were left out."
                          : ". They cannot be told from the others, and were kept. To be rid of "
                            "them, copy the data set in SAS."));
}

}  // namespace cli
