// Package release holds the checks of the project's two promises: a program
// written against a release keeps working, and what a release stored still
// opens. They build the release from git history and compare it with the
// working tree. Each check has a test which shows that it can fail.
package release

// Commit is the newest release.
const Commit = "1f274b5"
