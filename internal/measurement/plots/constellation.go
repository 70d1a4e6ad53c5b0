package plots

// A Constellation is equalised symbols from one transmit to one receive antenna,
// both counted from 0. The symbols that were sent have a mean power of 1.
type Constellation struct {
	Tx, Rx int
	Points []complex128
}
