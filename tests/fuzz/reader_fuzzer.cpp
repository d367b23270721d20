// Any bytes give a table of valid text and finite numbers, or a refusal.
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "analysis/input/view.hpp"
#include "analysis/text/letters.hpp"
#include "files/reader.hpp"
#include "output/csv.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    analysis::Task task;
    task.totals = "drop";
    task.data = std::make_shared<const analysis::Table>(
        cli::parse_file({data, data + size}, "file", {.columns = {"area", "direct"}}).table);
    const auto table = analysis::data_of(task);
    const auto view = std::make_shared<analysis::View>(analysis::View{table});
    for (std::size_t row = 0; row < table->rows(); ++row) {
      view->rows.emplace_back(row);
      view->ids.emplace_back(table->cell(row, 0));
      if (analysis::valid_utf8(view->ids.back()) < view->ids.back().size()) std::abort();
    }
    static_cast<void>(cli::to_csv({.columns = {{"area", view->ids}}}));
    const analysis::Field last(view, table->names().back(), "");
    analysis::Spellings spellings(task);
    static_cast<void>(last.labels(spellings));
    for (const double value : last.numbers()) {
      if (std::isinf(value)) std::abort();
    }
  } catch (const analysis::Refusal&) {
    return 0;
  }
  return 0;
}
