# R's p.adjust, speaking the audit's JSON lines. It needs no package.
#
#   fdpexact audit --command "Rscript examples/adapter.R" --method holm --returns adjusted

# A request is a flat object, so one pattern finds any field. A null becomes NA.
field <- function(line, name) {
  text <- sub(paste0('.*"', name, '": *(\\[[^]]*\\]|[^,}]*).*'), "\\1", line)
  type.convert(strsplit(gsub('[][" ]', "", text), ",")[[1]], na.strings = "null", as.is = TRUE)
}

answer <- function(line) {
  method <- field(line, "method")
  method <- switch(method, "benjamini-hochberg" = "BH", "benjamini-yekutieli" = "BY", method)
  adjusted <- p.adjust(field(line, "pvalues"), method, field(line, "n"))
  result <- switch(field(line, "returns"),
    adjusted = sprintf("%.17g", adjusted),
    rejected = tolower(adjusted <= field(line, "alpha")),
    stop("p.adjust gives only adjusted p-values and decisions")
  )
  sprintf('{"result": [%s]}', toString(ifelse(is.na(adjusted), "null", result)))
}

as_error <- function(error) sprintf('{"error": %s}', encodeString(conditionMessage(error), quote = '"'))

input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  writeLines(tryCatch(answer(line), error = as_error))
  flush(stdout())
}
