# Recompute one file of the golden corpus with R alone, and compare it with the stored outputs:
#
#   Rscript reference_r/replay.R fixtures/golden/garch/cusum.json
#
# It needs jsonlite. Files that rest on market data or on the thesis's listing need
# `cpval fixtures check`, which supplies those.

if (sys.nframe() == 0) {
  here <- dirname(sub("--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
  golden <- jsonlite::fromJSON(commandArgs(trailingOnly = TRUE)[1])
  files <- list.files(here, recursive = TRUE, full.names = TRUE)
  for (script in names(golden$provenance$scripts)) source(files[basename(files) == script])
  # An installed package holds this folder in its own _bundled, and a checkout holds the two side by
  # side.
  above <- dirname(normalizePath(here))
  package <- if (basename(above) == "_bundled") dirname(above) else file.path(above, "cpval")
  data_files <- lapply(golden$provenance$data_files, function(pin) file.path(package, pin$path))
  as_numbers <- function(outputs) as.numeric(unlist(outputs))
  same <- vapply(golden$cases, function(case) {
    fresh <- do.call(golden$provenance[["function"]], c(case$inputs, data_files))
    isTRUE(all.equal(as_numbers(case$outputs), as_numbers(fresh), tolerance = 1e-6))
  }, TRUE)
  writeLines(paste(ifelse(same, "same   ", "DIFFERS"), names(same)))
  quit(status = as.integer(!all(same)))
}
