package parallel

import (
	"fmt"
	"strings"
	"testing"
)

func TestEveryJobRunsOnceAndWorkersAreNotShared(t *testing.T) {
	runs, perWorker := make([]int, 1000), make([]int, 4)
	For(len(perWorker), len(runs), func(worker, job int) {
		runs[job]++
		perWorker[worker]++
	})
	for job, n := range runs {
		if n != 1 {
			t.Fatalf("job %d ran %d times", job, n)
		}
	}
	if total := perWorker[0] + perWorker[1] + perWorker[2] + perWorker[3]; total != len(runs) {
		t.Errorf("workers counted %d jobs", total)
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "broken job") {
			t.Errorf("recovered %q", got)
		}
	}()
	For(4, 100, func(int, int) { panic("broken job") })
}
