<?php
// Answers each line of standard input, a JSON question, with what preg_match finds.

while (($line = fgets(STDIN)) !== false) {
    $question = json_decode($line);
    $pattern = "\1" . base64_decode($question->Pattern) . "\1" . $question->Flags;
    $subject = base64_decode($question->Subject);
    error_clear_last();
    $found = @preg_match($pattern, $subject, $groups, PREG_OFFSET_CAPTURE | PREG_UNMATCHED_AS_NULL, $question->From);

    $offsets = [];
    foreach ($found ? $groups : [] as $key => [$text, $start]) {
        if (is_int($key)) {
            array_push($offsets, $start, $text === null ? -1 : $start + strlen($text));
        }
    }
    echo json_encode(match (true) {
        $found === 1 => ['Offsets' => $offsets],
        $found === 0 => ['Word' => '(no match)'],
        error_get_last() !== null => ['Word' => '(syntax error)'],
        in_array(preg_last_error(), [PREG_BAD_UTF8_ERROR, PREG_BAD_UTF8_OFFSET_ERROR]) => ['Word' => '(not UTF-8)'],
        default => ['Word' => '(too much work)'],
    }), "\n";
}
