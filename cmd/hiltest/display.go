package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"
)

const (
	// Work that ends within quietFor shows nothing.
	quietFor    = 400 * time.Millisecond
	redrawEvery = 100 * time.Millisecond
)

// A display keeps one line of progress on a terminal. Elsewhere, such as in a CI
// log, it prints only live readings, ever more rarely.
type display struct {
	out          io.Writer
	width        int // 0 unless out is a terminal
	started, due time.Time
	reading      string
	shown        int
}

func newDisplay(out *os.File) *display {
	d := &display{out: out, started: time.Now()}
	if term.IsTerminal(int(out.Fd())) {
		if d.width, _, _ = term.GetSize(int(out.Fd())); d.width <= 0 {
			d.width = 80
		}
		d.due = d.started.Add(quietFor)
	}
	return d
}

// Progress implements job.Display.
func (d *display) Progress(stage string, done, total float64) {
	if d.width == 0 || time.Now().Before(d.due) {
		return
	}
	d.due = time.Now().Add(redrawEvery)
	amount := fmt.Sprintf("%.1f s", done)
	if total > 0 {
		amount = fmt.Sprintf("%3.0f%%", 100*min(done/total, 1))
	}
	line := []rune(stage + " " + amount)
	if d.reading != "" {
		line = []rune(amount + "  " + d.reading)
	}
	line = line[:min(len(line), d.width-1)]
	fmt.Fprintf(d.out, "\r%-*s", d.shown, string(line))
	d.shown = len(line)
}

// Reading implements job.Display.
func (d *display) Reading(text string) {
	d.reading = text
	if now := time.Now(); d.width == 0 && now.After(d.due) {
		d.due = now.Add(max(time.Second, now.Sub(d.started)/10))
		fmt.Fprintln(d.out, text)
	}
}

// Found implements job.Display.
func (d *display) Found(text string) {
	if d.width > 0 {
		d.clear()
		fmt.Fprintln(d.out, "found", text)
	}
}

func (d *display) clear() {
	if d.shown > 0 {
		fmt.Fprintf(d.out, "\r%*s\r", d.shown, "")
		d.shown = 0
	}
}
