# The R side of the bridge. worker.py evaluates this file apart from the global environment, which
# belongs to the user's scripts, and calls the function at its end with each request.

if (!l10n_info()$`UTF-8`) suppressWarnings(Sys.setlocale("LC_CTYPE", "C.UTF-8"))

kept_attributes <- c("names", "dim", "class", "levels", "row.names", "tzone")
generators <- RNGkind()
functions <- new.env()

# The value as vectors and lists alone, which is all that values.py reads. Code becomes its text.
as_data <- function(x) {
  switch(typeof(x),
    `NULL` = NULL,
    logical = , integer = , double = , complex = , raw = , character = , list = as_vector(x),
    pairlist = as_vector(as.list(x)),
    S4 = lapply(attributes(x)[names(attributes(x)) != "class"], as_data),
    environment = , externalptr = paste0("<", typeof(x), ">"),
    enc2utf8(paste(deparse(x), collapse = "\n"))
  )
}

as_vector <- function(x) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  kept <- attributes(x)
  if (is.double(x) && all(names(kept) == "names")) return(x)
  attributes(x) <- NULL
  if (is.list(x)) x <- lapply(x, as_data) else if (is.character(x)) x <- enc2utf8(x)
  if (length(kept[["dim"]]) == 1) kept <- list(names = kept$dimnames[[1]])
  if (is.null(kept)) return(x)
  kept <- kept[names(kept) %in% kept_attributes]
  attributes(x) <- lapply(kept, function(each) if (is.character(each)) enc2utf8(c(each)) else each)
  x
}

load_scripts <- function(paths, beside) {
  for (i in seq_along(paths)) source(paths[i], chdir = beside[i], encoding = "UTF-8")
  generators <<- RNGkind()
  NULL
}

# The function that the code gives, and the expression by which to call it.
find_function <- function(code) {
  for (known in functions$known) if (identical(known$code, code)) return(known)
  parsed <- parse(text = code, keep.source = FALSE, encoding = "UTF-8")
  value <- eval(parsed, new.env(parent = globalenv()))
  if (!is.function(value)) stop("it is not a function, but of class ", class(value)[1])
  named <- length(parsed) == 1 && grepl("^[[:alnum:]._]+(:::?[[:alnum:]._]+)?$", code)
  found <- list(code = code, value = value, head = if (named) parsed[[1]] else quote(FUN))
  functions$known <- c(list(found), utils::head(functions$known, 50))
  found
}

parameters <- function(code) as.list(names(formals(args(find_function(code)$value))))

# The arguments are passed as variables. If their values stood in the call, as with do.call(), a
# test would spend most of its time on turning the data into its `data.name`.
call_function <- function(code, arguments, keywords, seed) {
  found <- find_function(code)
  variables <- make.unique(make.names(ifelse(keywords == "", "x", keywords)), sep = "")
  scope <- list2env(`names<-`(arguments, variables), parent = globalenv())
  if (identical(found$head, quote(FUN))) parent.env(scope) <- list2env(
    list(FUN = found$value), parent = globalenv()
  )
  if (!is.null(seed)) {
    suppressWarnings(set.seed(seed, generators[1], generators[2], generators[3]))
  }
  eval(as.call(c(found$head, `names<-`(lapply(variables, as.name), keywords))), scope)
}

described <- function(condition) {
  call <- conditionCall(condition)
  place <- if (is.call(call) && !as.character(call[[1]])[1] %in% own_calls) deparse(call)[1]
  paste0(trimws(conditionMessage(condition)), if (length(place)) paste0(" (in ", place, ")"))
}
own_calls <- c("FUN", "eval", "parse", "source", "find_function")

function(message) {
  request <- unserialize(message)
  warnings <- list()
  keep <- function(condition) {
    if (length(warnings) < 50) warnings <<- unique(c(warnings, described(condition)))
    tryInvokeRestart("muffleWarning")
  }
  reply <- tryCatch(
    withCallingHandlers({
      setwd(request$folder)
      list(value = as_data(do.call(request$task, request$arguments)))
    }, warning = keep, packageStartupMessage = function(condition) invokeRestart("muffleMessage")),
    error = function(condition) list(error = enc2utf8(described(condition)))
  )
  reply$warnings <- lapply(warnings, enc2utf8)
  bytes <- serialize(reply, NULL, xdr = FALSE, version = 2)
  # rpy2 can copy a vector of integers at once, but not one of bytes.
  readBin(c(bytes, raw(3)), "integer", (length(bytes) + 3) %/% 4)
}
