package render

import (
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"

	"github.com/ncwire/ncwire/internal/compare"
)

//go:embed page.html
var page string

// A figure is a plot with its words.
type figure struct {
	Title, Caption string
	Image          template.URL
}

// HTML writes one page that needs no other file and no script: the advice,
// three plots, and the table of the total and of each input.
func HTML(w io.Writer, r *compare.Report) error {
	var figures []figure
	for _, c := range charts {
		if len(r.Advice) == 0 {
			break // the plots measure against XML
		}
		svg, err := c.svg(r)
		if err != nil {
			return err
		}
		figures = append(figures, figure{c.title, c.caption, template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))})
	}
	t, err := template.New("page").Funcs(template.FuncMap{
		"summary": summary, "contents": contents, "method": method, "warnings": warnings, "cells": cells,
		"speed": speed, "gain": gain, "runnerUp": runnerUp,
		"columns": func() []string { return columns }, "figures": func() []figure { return figures },
	}).Parse(page)
	if err != nil {
		return err
	}
	return t.Execute(w, r)
}
