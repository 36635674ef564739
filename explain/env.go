package explain

import "github.com/fcgifront/fcgi-front/cgienv"

// Environments tells what Yii makes of captured $_SERVER values, one result each.
func Environments(opts YiiOptions, captured ...cgienv.Vars) ([]*Result, error) {
	// A capture's paths are another machine's, so no config is looked for beside its script.
	yii, err := newYiiReader(opts, nil)
	if err != nil {
		return nil, err
	}
	results := make([]*Result, len(captured))
	for i, server := range captured {
		results[i] = &Result{Server: server, Yii: yii.read(server, "", nil)}
	}
	return results, nil
}
