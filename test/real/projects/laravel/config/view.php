<?php
return ['paths' => []];
