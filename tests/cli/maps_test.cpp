#include <string>

#ifdef SMALLAREA_SHAPELIB
#include <shapefil.h>
#endif

#include "cli/program.hpp"

namespace test::cli_maps {
namespace {

class Maps : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    save("a.csv", "area,direct,variance\nKraków,6,1\nŁódź,8,1\nc,15,1\nd,17,2\ne,,\n");
    save("pairs.csv",
         "area,neighbour\nKraków,Łódź\nŁódź,Kraków\nŁódź,c\nc,Łódź\nc,d\nd,c\nd,e\ne,d\n");
  }
};

TEST_F(Maps, DamagedGeoJsonIsRefused) {
  const auto refused = [&](const std::string& text) {
    save("m.json", text);
    return refusal("estimate a.csv --map m.json");
  };
  const std::string start =
      R"({"features":[{"type":"Feature","id":1,"geometry":{"type":"Polygon","coordinates":)";
  EXPECT_THAT(refused(start), HasSubstr("m.json is not valid GeoJSON"));
  EXPECT_THAT(refused(start + "[[1,2]]}}]}"), HasSubstr("m.json, feature 1 has coordinates"));
  EXPECT_THAT(refused(start + R"([[["1",2]]]}}]})"), HasSubstr("not two numbers"));
  EXPECT_THAT(refused(start + "[[[1,2],[1e999,0],[0,0]]]}}]}"), HasSubstr("m.json"));
  EXPECT_THAT(refused(std::string(1'000'000, '[')), HasSubstr("limit of 32"));
  EXPECT_THAT(refused(R"({"type":"Topology"})"), HasSubstr("TopoJSON"));
  EXPECT_THAT(refused(start + "[]}}]}"), HasSubstr("--map-id is needed"));
}

TEST_F(Maps, ASurveyCanBeSpatial) {
  const std::string data = SMALLAREA_SOURCE_DIR "/examples/data/california_";
  const Outcome outcome =
      run("survey " + data + "sample.csv --area county --response score --weights weight --areas " +
          data + "schools.csv --population-size population --model spatial --map " + data +
          "counties.geojson --aggregate region");
  EXPECT_THAT(outcome.error, AllOf(HasSubstr("Spatial correlation"), HasSubstr("posterior"),
                                   HasSubstr("Moran's I")));
  EXPECT_EQ(outcome.column("area").size(), 5U);
}

#ifdef SMALLAREA_SHAPELIB
TEST_F(Maps, AShapefileIsReadInItsOwnEncoding) {
  const std::string name = (folder / "m").string();
  SHPHandle shapes = SHPCreate(name.c_str(), SHPT_POLYGON);
  DBFHandle table = DBFCreateEx(name.c_str(), "1250");
  DBFAddField(table, "NAME", FTString, 12, 0);
  int record = 0;
  for (const char* id : {"Krak\xF3w", "\243\363d\237", "c", "d", "e"}) {
    const double left = 5e5 + (1e4 * record);
    const std::array x{left, left, left + 1e4, left + 1e4, left};
    const std::array y{0.0, 1e4, 1e4, 0.0, 0.0};
    SHPObject* const object = SHPCreateSimpleObject(SHPT_POLYGON, 5, x.data(), y.data(), nullptr);
    SHPWriteObject(shapes, -1, object);
    SHPDestroyObject(object);
    DBFWriteStringAttribute(table, record++, 0, id);
  }
  SHPClose(shapes);
  DBFClose(table);
  const std::string command = "estimate a.csv --model spatial --map m.shp --map-id name";
  EXPECT_EQ(run(command).out, run("estimate a.csv --model spatial --neighbours pairs.csv").out);
  const std::string whole = load("m.shp");
  save("m.shp", whole.substr(0, whole.size() - 40));
  EXPECT_THAT(refusal(command), HasSubstr("m.shp is damaged or cut short, at feature 5"));
  save("m.dbf", load("m.dbf").substr(0, 90));
  EXPECT_THAT(refusal(command), HasSubstr("m.dbf is cut short"));
  std::filesystem::remove(folder / "m.shx");
  EXPECT_THAT(refusal(command), HasSubstr(".shx"));
}
#endif

}  // namespace
}  // namespace test::cli_maps
