package parallel

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestEveryJobRunsOnceAndWorkersAreNotShared(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	runs, perWorker, crew := make([]int, 1000), make([]int, 4), NewCrew()
	for from := 0; from < len(runs); from += 50 {
		crew.For(0, nil)
		crew.For(50, func(worker, job int) {
			runs[from+job]++
			perWorker[worker]++
		})
	}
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
	NewCrew().For(100, func(int, int) { panic("broken job") })
}

func TestAwaitedResultsAreThereOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 2, 4} {
		runtime.GOMAXPROCS(cores)
		runs := make([]int, 500)
		batch := NewCrew().Start(len(runs), func(_, job int) { runs[job]++ })
		for job := range len(runs) / 2 {
			if batch.Await(job); runs[job] != 1 {
				t.Fatalf("%d cores: job %d had run %d times when awaited", cores, job, runs[job])
			}
		}
		batch.Wait()
		batch.Wait()
		if slices.Min(runs) != 1 || slices.Max(runs) != 1 {
			t.Errorf("%d cores: jobs ran from %d to %d times", cores, slices.Min(runs), slices.Max(runs))
		}
	}
}

func TestAwaitDoesNotPassAFailedJobForDone(t *testing.T) {
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, "broken job") {
			t.Errorf("recovered %q", got)
		}
	}()
	NewCrew().Start(100, func(int, int) { panic("broken job") }).Await(0)
}

func TestBothRunsEachOnce(t *testing.T) {
	var own, other int
	for range 100 {
		Both(func() { own++ }, func() { other++ })
	}
	if own != 100 || other != 100 {
		t.Errorf("of 100 calls each, %d and %d were made", own, other)
	}
}
