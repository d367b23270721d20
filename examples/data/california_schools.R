# Derives the files of this folder from the `api` data of R's survey package (Debian: r-cran-survey).
# Run it in this folder: Rscript california_schools.R
data(api, package = "survey")

counties <- sort(unique(apipop$cname), method = "radix")
by_county <- function(values, county, f) as.vector(tapply(values, factor(county, counties), f))

schools <- as.vector(table(factor(apistrat$cname, counties)))
weight <- by_county(apistrat$pw, apistrat$cname, sum)
direct <- by_county(apistrat$pw * apistrat$api00, apistrat$cname, sum) / weight

# A weighted mean's variance is the variance within a county, over the effective sample size.
deviation <- apistrat$api00 - ave(apistrat$api00, apistrat$cname)
pooled <- sum(deviation^2) / (nrow(apistrat) - sum(schools > 0))
effective <- weight^2 / by_county(apistrat$pw^2, apistrat$cname, sum)

# Five regions, drawn up for the examples. The counties that are not listed lie in the north.
regions <- list(
  "Bay Area" = c(
    "Alameda", "Contra Costa", "Marin", "Napa", "San Francisco", "San Mateo", "Santa Clara", "Solano", "Sonoma"
  ),
  "Central Coast" = c("Monterey", "San Benito", "San Luis Obispo", "Santa Barbara", "Santa Cruz", "Ventura"),
  "South" = c("Imperial", "Los Angeles", "Orange", "Riverside", "San Bernardino", "San Diego"),
  "Valley and Sierra" = c(
    "Amador", "Calaveras", "Fresno", "Inyo", "Kern", "Kings", "Madera", "Mariposa", "Merced", "Mono",
    "San Joaquin", "Stanislaus", "Tulare", "Tuolumne"
  )
)
region <- rep(names(regions), lengths(regions))[match(counties, unlist(regions))]

table <- data.frame(
  county = counties,
  schools = schools,
  direct = round(direct, 4),
  variance = round(pooled / effective, 4),
  meals = round(by_county(apipop$meals, apipop$cname, mean), 4),
  truth = round(by_county(apipop$api00, apipop$cname, mean), 4),
  population = by_county(apipop$api00, apipop$cname, length),
  region = ifelse(is.na(region), "North", region)
)
write.csv(table, "california_schools.csv", row.names = FALSE, quote = FALSE, na = "")

sample <- with(apistrat, data.frame(county = cname, type = stype, weight = round(pw, 2), score = api00, meals))
write.csv(sample, "california_sample.csv", row.names = FALSE, quote = FALSE)

census <- with(apipop, data.frame(county = cname, type = stype, meals, score = api00))
write.csv(census, "california_census.csv", row.names = FALSE, quote = FALSE)
