package cgienv_test

import (
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
)

func ExampleVars() {
	vars := cgienv.VarsFromMap(map[string]string{"SCRIPT_NAME": "/a.php", "PATH_INFO": "", "HTTPS": "on"})
	vars.Add("SCRIPT_NAME", "/b.php")
	vars.Set("HTTPS", "off")
	fmt.Println(vars)
	fmt.Println(vars.Get("SCRIPT_NAME"))

	vars.Delete("SCRIPT_NAME")
	fmt.Println(vars.Map())
	// Output:
	// [{HTTPS off} {PATH_INFO } {SCRIPT_NAME /a.php} {SCRIPT_NAME /b.php}]
	// /b.php
	// map[HTTPS:off PATH_INFO:]
}
