package dynlib

import "runtime"

// Names returns the files that may hold a library on this system, given its
// stem ("hackrf") and the versions of its binary interface.
func Names(stem string, versions ...string) []string {
	var names []string
	switch runtime.GOOS {
	case "windows":
		names = []string{stem + ".dll", "lib" + stem + ".dll"}
		for _, version := range versions {
			names = append(names, stem+"-"+version+".dll", "lib"+stem+"-"+version+".dll")
		}
	case "darwin":
		// The loader does not search Homebrew's or MacPorts' folders by itself.
		for _, folder := range []string{"", "/opt/homebrew/lib/", "/usr/local/lib/", "/opt/local/lib/"} {
			for _, version := range versions {
				names = append(names, folder+"lib"+stem+"."+version+".dylib")
			}
			names = append(names, folder+"lib"+stem+".dylib")
		}
	default:
		for _, version := range versions {
			names = append(names, "lib"+stem+".so."+version)
		}
		names = append(names, "lib"+stem+".so")
	}
	return names
}
