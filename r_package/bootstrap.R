# Brings src/core up to date with the C++ core of the repository, which git holds only once.
# configure runs this in a clone, and so do `make r-package` and pkgbuild before they make a
# tarball.

local({
  from <- file.path("..", "cpp")
  to <- file.path("src", "core")
  wanted <- list.files(from, recursive = TRUE)
  wanted <- wanted[grepl("^(include/|src/|units[.]txt$)", wanted)]
  if (!"units.txt" %in% wanted) {
    stop("Run this in the folder r_package of a clone of omnigls.", call. = FALSE)
  }
  unlink(file.path(to, setdiff(list.files(to, recursive = TRUE), wanted)))

  # Files that are the same keep their times, so that make does not compile them again.
  same <- tools::md5sum(file.path(from, wanted)) == tools::md5sum(file.path(to, wanted))
  changed <- wanted[!same %in% TRUE]
  for (folder in unique(dirname(file.path(to, changed)))) {
    dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  }
  if (!all(file.copy(file.path(from, changed), file.path(to, changed), overwrite = TRUE))) {
    stop("The core could not be copied to ", to, ".", call. = FALSE)
  }
})
