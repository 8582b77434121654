#!/bin/sh
# Lint the R code with lintr. Without it the step is skipped, except in CI.
set -eu

if Rscript -e 'library(lintr)' >/dev/null 2>&1; then
    exec Rscript -e 'lints <- c(lintr::lint_dir("reference_r"), lintr::lint("cpval/r/worker.R")); print(lints); quit(status = length(lints) > 0)'
fi
echo "lintr skipped: R or lintr is not installed (make r)"
[ -z "${CI:-}" ]
