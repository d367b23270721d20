// Any bytes give a table of valid text and finite numbers, or a refusal.
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>

#include "analysis/input/periods.hpp"
#include "analysis/input/response.hpp"
#include "analysis/input/view.hpp"
#include "analysis/maps/outlines.hpp"
#include "analysis/maps/topology.hpp"
#include "analysis/text/letters.hpp"
#include "files/calendars.hpp"
#include "files/formulas.hpp"
#include "files/geojson.hpp"
#include "files/reader.hpp"
#include "files/sas.hpp"
#include "output/csv.hpp"

namespace {

template <class Work>
void unless_refused(const Work& work) {
  try {
    work();
  } catch (const analysis::Refusal&) {
    return;
  }
}

/// What the program itself reads of the packages' files.
void read_as_package(const std::string& bytes) {
  cli::File file{"file"};
  cli::drop_deleted_rows(bytes, file, {});
  unless_refused([&] {
    cli::check_transport_records(bytes, "file");
    cli::check_transport_rows(bytes, 24, "file");
  });
  double value = 0;
  if (bytes.size() < sizeof value) return;
  std::memcpy(&value, bytes.data(), sizeof value);
  const std::string format = bytes.substr(sizeof value, 12);
  for (const auto& calendar :
       {cli::stata_calendar(format), cli::spss_calendar(format), cli::sas_calendar(format)}) {
    if (calendar) static_cast<void>(calendar->text(value));
  }
}

/// A map that is read can be joined up and drawn.
void read_as_map(const std::string& bytes) {
  unless_refused([&] {
    const analysis::Atlas atlas{.shapes = cli::read_geojson(bytes, "map").table.shapes};
    const analysis::Extent extent = analysis::extent_of(atlas.shapes);
    if (extent.low.x < -1e100 || extent.low.y < -1e100 || extent.high.x > 1e100 ||
        extent.high.y > 1e100)
      return;
    static_cast<void>(analysis::Topology(atlas).touching());
    const bool degrees =
        extent.low.x >= -181 && extent.high.x <= 361 && extent.low.y >= -90 && extent.high.y <= 90;
    if (analysis::draw_outlines({.shapes = atlas.shapes, .geographic = degrees}).width > 8001)
      std::abort();
  });
}

analysis::ColumnUse use_of(const std::string& name) {
  if (name == "variance") return analysis::ColumnUse::none;
  return name == "area" ? analysis::ColumnUse::text : analysis::ColumnUse::numbers;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(data, data + size);
  if (cli::restored(cli::defused(bytes)) != bytes) std::abort();
  read_as_package(bytes);
  read_as_map(bytes);
  try {
    analysis::Task task;
    task.missing = {"Suppressed", "250", "000+", "-9"};
    task.area = size % 4 == 0 ? "area,direct" : "";
    task.exact_ids = size % 3 == 0;
    task.case_value = "Yes";
    task.totals = "drop";
    task.data = std::make_shared<const analysis::Table>(
        cli::parse_file(
            bytes, "file",
            {.columns = {"area", "direct"}, .use = use_of, .piece = size % 2 == 0 ? 24U : 4096U})
            .table);
    const auto table = analysis::data_of(task);
    const auto view = std::make_shared<analysis::View>(analysis::View{table});
    for (std::size_t row = 0; row < table->rows(); ++row) {
      view->rows.emplace_back(row);
      view->ids.emplace_back(table->cell(row, 0));
      if (analysis::valid_utf8(view->ids.back()) < view->ids.back().size()) std::abort();
    }
    static_cast<void>(cli::to_csv({{{{"area", view->ids}}}}));
    const analysis::Field last(view, table->names().back(), "");
    analysis::Spellings spellings(task);
    static_cast<void>(last.labels(spellings));
    spellings.start_another_table();
    for (const std::string& id : view->ids) spellings.settle(id, "");
    unless_refused([&] { analysis::read_periods(last, task); });
    unless_refused([&] { analysis::read_response(last, task); });
    unless_refused([&] { static_cast<void>(last.spreads()); });
    for (const double value : last.numbers()) {
      if (std::isinf(value)) std::abort();
    }
  } catch (const analysis::Error&) {
    return 0;
  }
  return 0;
}
