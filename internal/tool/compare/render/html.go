package render

import (
	_ "embed"
	"encoding/base64"
	"errors"
	"html/template"
	"io"

	"github.com/ncwire/ncwire/internal/base/fault"
	"github.com/ncwire/ncwire/internal/tool/compare"
	"github.com/ncwire/ncwire/internal/tool/compare/units"
)

//go:embed page.html
var page string

// A figure is a plot with its words.
type figure struct {
	Title, Caption string
	Wide           template.URL
	Narrow         template.Srcset
}

func dataURL(svg []byte) template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
}

// HTML writes one page that needs no other file and no script: the advice,
// three plots, and the table of the total and of each input.
func HTML(w io.Writer, r *compare.Report) error {
	var figures []figure
	for _, c := range charts {
		if len(r.Advice) == 0 {
			break // the plots measure against XML
		}
		large, largeErr := c.svg(r, wide, "")
		small, smallErr := c.svg(r, narrow, "")
		if err := errors.Join(largeErr, smallErr); err != nil {
			return err
		}
		figures = append(figures, figure{c.title, c.caption, dataURL(large), template.Srcset(dataURL(small))})
	}
	t, err := template.New("page").Funcs(template.FuncMap{
		"summary": summary, "contents": contents, "method": method, "warnings": warnings, "cells": cells,
		"speed": units.Speed, "gain": gain, "alternatives": alternatives, "printable": fault.Printable,
		"columns": func() []string { return columns }, "figures": func() []figure { return figures },
	}).Parse(page)
	if err != nil {
		return err
	}
	return t.Execute(w, r)
}
