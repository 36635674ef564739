package phpsource

import "github.com/fcgifront/fcgi-front/internal/phpvalue"

type nodeKind uint8

// Each kind is listed with the fields that it uses.
const (
	literalNode   nodeKind = iota // value
	opaqueNode                    // text says what it is; kids are the places that it may change
	variableNode                  // text, with its "$"
	constantNode                  // text, perhaps "Class::NAME"
	indexNode                     // kids: the array, and the key unless it is "[]"; also "->name"
	arrayNode                     // kids: itemNode or spreadNode
	itemNode                      // kids: the value, and the key if there is one
	spreadNode                    // kids: the array
	referenceNode                 // kids: the place
	callNode                      // text, perhaps "Class::name" or "$this->name"; kids: the arguments
	newNode                       // text; kids: the arguments
	includeNode                   // text is the keyword; kids: the path
	unaryNode                     // text; kids: the operand
	binaryNode                    // text; kids: left and right
	ternaryNode                   // kids: condition, then (nil for "?:"), else
	assignNode                    // kids: the place and the value

	blockNode     // kids
	ifNode        // kids: condition, then, else
	foreachNode   // kids: the array, the key's place or nil, the value's place, the body
	returnNode    // kids: the value
	breakNode     //
	continueNode  //
	discardedNode // kids: an expression whose value is not used
)

type node struct {
	kind  nodeKind
	line  int32
	text  string
	value phpvalue.Value
	kids  []*node
}

func (n *node) isPlace() bool { return n.kind == variableNode || n.kind == indexNode }
