package regex

// FindByBacktracking is Find with none of its short cuts.
func (re *Regexp) FindByBacktracking(s string) ([]int, error) {
	return re.backtracking().find(nil, s, 0)
}
