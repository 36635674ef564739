<?php
echo isset($_GET['large']) ? str_repeat('x', 65536) : 'hello';
