<?xml version="1.0"?>
<!DOCTYPE import-control PUBLIC "-//Checkstyle//DTD ImportControl Configuration 1.4//EN"
  "https://checkstyle.org/dtds/import_control_1_4.dtd">
<!-- minecraft -> frame -> number: each package imports only those to its right. -->
<import-control pkg="dev.varintframe">
  <allow pkg="java"/>
  <allow pkg="org.jspecify"/>
  <allow pkg="io.netty.buffer"/>
  <allow pkg="dev.varintframe.number"/>
  <subpackage name="frame">
    <allow pkg="dev.varintframe.frame"/>
    <allow pkg="io.netty"/>
  </subpackage>
  <subpackage name="minecraft">
    <allow pkg="io.netty"/>
    <allow pkg="dev.varintframe.frame"/>
    <allow pkg="com.fulcrumgenomics.jlibdeflate"/>
  </subpackage>
</import-control>
