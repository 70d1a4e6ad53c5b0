package dab

// blocksKHz are the centres of the blocks in Band III and L band.
var blocksKHz = []float64{
	174928, 176640, 178352, 180064, // 5A to 5D
	181936, 183648, 185360, 187072, // 6A to 6D
	188928, 190640, 192352, 194064, // 7A to 7D
	195936, 197648, 199360, 201072, // 8A to 8D
	202928, 204640, 206352, 208064, // 9A to 9D
	209936, 210096, 211648, 213360, 215072, // 10A, 10N, 10B to 10D
	216928, 217088, 218640, 220352, 222064, // 11A, 11N, 11B to 11D
	223936, 224096, 225648, 227360, 229072, // 12A, 12N, 12B to 12D
	230784, 232496, 234208, 235776, 237488, 239200, // 13A to 13F
	1452960, 1454672, 1456384, 1458096, 1459808, 1461520, 1463232, 1464944, // LA to LH
	1466656, 1468368, 1470080, 1471792, 1473504, 1475216, 1476928, 1478640, // LI to LP
}

func raster(fromHz, toHz float64) (centresHz []float64) {
	for _, kHz := range blocksKHz {
		if hz := 1e3 * kHz; fromHz <= hz && hz <= toHz {
			centresHz = append(centresHz, hz)
		}
	}
	return centresHz
}
