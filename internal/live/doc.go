// Package live runs real nginx, Apache and php-fpm on loopback, from a fixture
// site, and tells what they did with a request.
//
// A site speaks of /srv/app, port 80 and /run/php/app.sock. A [Stage] puts a
// temporary folder, free ports and its own socket in their place, and turns
// them back in every answer, so it needs no privileges and many can run at once.
package live
