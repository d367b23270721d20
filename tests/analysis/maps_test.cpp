#include <cmath>
#include <map>
#include <sstream>

#include <smallarea/random/stream.hpp>

#include "analysis/maps/outlines.hpp"
#include "analysis/maps/topology.hpp"
#include "analysis/report/report.hpp"
#include "analysis/tables.hpp"

namespace test::maps {
namespace {

using analysis::Atlas;
using analysis::Numbers;
using analysis::Point;
using analysis::Text;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using Pair = std::pair<std::size_t, std::size_t>;

std::vector<Point> square(double x, double y, double side = 1) {
  return {{x, y}, {x + side, y}, {x + side, y + side}, {x, y + side}, {x, y}};
}

TEST(Topology, JoinsHolesCornersAndThe180thMeridian) {
  Atlas atlas{.shapes = {{square(0, 0, 3), square(1, 1)},
                         {square(1, 1)},
                         {square(3 + 1e-8, 3 - 1e-8)},
                         {square(3 + 1e-5, -1)},
                         {square(179, 0)},
                         {square(-180, 0)}}};
  EXPECT_THAT(analysis::Topology(atlas).touching(),
              ElementsAre(Pair{0, 1}, Pair{0, 2}, Pair{1, 0}, Pair{2, 0}));
  atlas.geographic = true;
  EXPECT_EQ(analysis::Topology(atlas).touching().back(), (Pair{5, 4}));
  atlas.shapes = {atlas.shapes[4], atlas.shapes[5]};
  const analysis::Outlines outlines = analysis::draw_outlines(atlas);
  EXPECT_NEAR(static_cast<double>(outlines.width) / static_cast<double>(outlines.height), 2, 0.01);
  atlas.shapes.assign(200, atlas.shapes[0]);
  EXPECT_THROW(static_cast<void>(analysis::Topology(atlas).touching()), analysis::Refusal);
}

/// Cells whose borders wiggle, with this many points a side.
analysis::Table wiggling_cells(int rows, int columns, int points) {
  const auto point = [&](int x, int y) {
    const smallarea::Stream stream;
    return Point{x + (x % points == 0 && y % points != 0 ? 3 * stream.uniform(x, y) : 0),
                 y + (y % points == 0 && x % points != 0 ? 3 * stream.uniform(x, y) : 0)};
  };
  analysis::Table map{{{"area", Numbers{}}}};
  for (int cell = 0; cell < rows * columns; ++cell) {
    std::get<Numbers>(map.columns[0].cells).push_back(cell);
    std::vector<Point>& ring = map.shapes.emplace_back().emplace_back();
    std::array at{points * (cell % columns), points * (cell / columns)};
    for (int k = 0; k < 4 * points; ++k) {
      ring.push_back(point(at[0], at[1]));
      at[static_cast<std::size_t>(k / points % 2)] += k < 2 * points ? 1 : -1;
    }
  }
  return map;
}

TEST(Outlines, OpenNoGapAndKeepALargeReportSmall) {
  const auto map = std::make_shared<const analysis::Table>(wiggling_cells(50, 62, 30));
  // Without gaps, each edge inside the rim is drawn once in each direction.
  std::map<std::array<long, 4>, int> edges;
  for (std::string path : analysis::draw_outlines({.shapes = map->shapes}).paths) {
    std::ranges::replace_if(path, [](char letter) { return letter > '9'; }, ' ');
    std::istringstream steps(path);
    std::vector<std::array<long, 2>> ring;
    for (std::array<long, 2> at{}, step{}; steps >> step[0] >> step[1];)
      ring.push_back(at = {at[0] + step[0], at[1] + step[1]});
    ASSERT_GE(ring.size(), 4U);
    for (std::size_t k = 0; k < ring.size(); ++k) {
      const auto& next = ring[(k + 1) % ring.size()];
      ++edges[{ring[k][0], ring[k][1], next[0], next[1]}];
    }
  }
  for (const auto& [edge, count] : edges) {
    const bool inside = edge[0] > 50 && edge[0] < 7950 && edge[1] > 50 && edge[1] < 6400;
    ASSERT_TRUE(!inside || edges.contains({edge[2], edge[3], edge[0], edge[1]}));
  }
  EXPECT_LE(edges.size(), 100'000U);

  Numbers direct;
  for (int area = 0; area < 3100; ++area)
    direct.push_back(100 + (9 * smallarea::Stream{}.normal(area, 0)));
  const analysis::Request request{
      .data = table_of({map->columns[0], {"direct", direct}, {"variance", Numbers(3100, 30.0)}}),
      .map = map};
  EXPECT_LT(analysis::to_report(analysis::run("estimate", request), analysis::Wording{}, "").size(),
            3'000'000U);
}

analysis::Request with_pairs(const Text& areas, const Text& neighbours) {
  analysis::Request request = six_areas();
  request.model = "spatial";
  request.neighbours = table_of({{"area", areas}, {"neighbour", neighbours}});
  return request;
}

TEST(Geography, AMapGivesTheFitOfItsPairs) {
  analysis::Request request = with_pairs({"1e+05", "2", "2", "3", "3", "4", "4", "5"},
                                         {"2", "100000", "3", "2", "4", "3", "5", "4"});
  const analysis::Result listed = analysis::run("estimate", request);
  analysis::Table map{{{"name", Text{"100000.0", "2", "3", "4", "5", "6", "lake", "2"}}}};
  for (const double x : {0, 1, 8, 3, 4, 6, 7, 2}) map.shapes.push_back({square(x, 0)});
  map.shapes[2] = {square(2, 1), square(9, 9)};
  map.shapes[7] = {square(20, 0)};
  request.neighbours = nullptr;
  request.map = std::make_shared<const analysis::Table>(map);
  request.map_id = "name";
  const analysis::Result mapped = analysis::run("estimate", request);
  EXPECT_EQ(mapped.numbers("mspe"), listed.numbers("mspe"));
  EXPECT_GT(fact_of(mapped, "moran_i"), 0);
  std::string warnings;
  for (const analysis::Message& one : mapped.warnings) warnings += analysis::Wording{}.spell(one);
  EXPECT_THAT(warnings,
              AllOf(HasSubstr("left out: 1 ('lake')"), HasSubstr("borrow from: 1 ('6')")));

  map.columns[0].cells = Text{"100000", "2", "3", "4", "5", "06", "lake", "2"};
  request.map = std::make_shared<const analysis::Table>(map);
  EXPECT_THAT(refusal_of("estimate", request).what(),
              AllOf(HasSubstr("area '6'; the map has '06'"), HasSubstr("'lake'")));
}

TEST(Geography, FaultyPairsAreNamed) {
  const auto refused = [](const Text& areas, const Text& neighbours) -> std::string {
    return refusal_of("estimate", with_pairs(areas, neighbours)).what();
  };
  EXPECT_THAT(refused({"2", "3", "4"}, {"3", "2", "5"}),
              HasSubstr("area '4' has the neighbour '5'"));
  EXPECT_THAT(refused({"2", "3", "2"}, {"3", "2", "3"}), HasSubstr("repeats"));
  EXPECT_THAT(refused({"2", "3", "4"}, {"3", "2", "4"}), HasSubstr("its own neighbour"));
  EXPECT_THAT(refused({"2", "9"}, {"9", "2"}), HasSubstr("'9'"));
  analysis::Request request = with_pairs({"2", "3"}, {"3", "2"});
  request.mspe = {"jackknife"};
  EXPECT_THAT(refusal_of("estimate", request).what(),
              AllOf(HasSubstr("jackknife"), HasSubstr("not independent")));
}

}  // namespace
}  // namespace test::maps
